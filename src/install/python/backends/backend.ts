/** What pip and uv both do. Each is driven through its public commands. */
import type { Withdrawal } from '../../ecosystem.ts';
import type { Environment } from '../../run.ts';
import type { Catalog } from '../index/catalog.ts';

export interface Backend {
  readonly name: 'pip' | 'uv';
  /** False for a program that came from a package. It is then confined as package code is, with no login. */
  readonly isUsersOwn: boolean;
  /** The process that does a task with the relay as its only index. `env` has none of the user's settings. */
  command(task: Task, setup: Setup, env: Environment): Promise<Invocation>;
  /** The version of a package that a `resolve` chose. */
  resolved(task: Task, name: string): string | undefined;
  /** Installs straight from the user's index, where that gives the same result and is quicker. Else undefined. */
  installDirectly?(task: Task, catalog: Catalog): Promise<Evidence | undefined>;
}

export interface Task {
  /** `install` fills the venv. `wheel` builds one project, and `resolve` installs nothing: both write to `folder`. */
  readonly action: 'install' | 'resolve' | 'wheel';
  /** An empty venv. */
  readonly venv: string;
  /** What the task may change, and where it starts. */
  readonly folder: string;
  /** As in a requirements file. For `wheel`, the project's path. */
  readonly requirements: readonly string[];
  /** A folder's real path, and any extras. */
  readonly editable?: string;
  /** The local wheels and folders that it names. */
  readonly reads?: readonly string[];
}

export interface Setup {
  readonly catalog: Catalog;
  /** The relay's URL. */
  readonly index: string;
  /** Files, each absent where it would be empty. The pins, unlike the user's constraints, never reach a build. */
  readonly pins?: string;
  readonly constraints?: string;
  readonly buildConstraints?: string;
}

export interface Invocation {
  readonly program: string;
  readonly args: readonly string[];
  readonly env: Environment;
  /** Folders outside the system's that it must read. */
  readonly reads: readonly string[];
  /** Exec patterns for a Python that it starts, and that runs no code of a package. */
  readonly mayStart?: readonly string[];
}

/** What an install learned of the releases that it took from an index. */
export interface Evidence {
  /** Their files' SHA-256. */
  hashes(name: string, version: string): Promise<string[]>;
  withdrawal(name: string, version: string): Promise<Withdrawal | undefined>;
}

/** Where `wheel` leaves its result, under the task's folder. */
export const WHEELS = 'wheels';

/** How either says that no choice of releases meets the requirements. */
export const UNSOLVABLE = /No matching distribution|ResolutionImpossible|conflicting dependencies|No solution found/;

/** An installer's timeout, in seconds. It waits while a file is fetched and checked, to which the user's own applies. */
export const RELAY_TIMEOUT = '3600';
