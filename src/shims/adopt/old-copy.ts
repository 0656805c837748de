/** A tool as another installer has it. */
import { errnoOf, messageOf, PtappError } from '../../base/errors.ts';
import { trustedPath } from '../../base/trusted-path.ts';
import { which } from '../../base/which.ts';
import type { Lock, Release } from '../../install/ecosystem.ts';
import { findProgram } from '../../install/path.ts';
import { redact } from '../../install/redact.ts';
import type { Outcome } from '../../install/run.ts';
import type { Work } from '../../install/work.ts';

export type Installer = 'pipx' | 'uv' | 'npm';

export interface OldCopy {
  readonly installer: Installer;
  /** As ptapp would call it, with any suffix. */
  readonly name: string;
  readonly suffix: string;
  /** All of it but the commands' links. */
  readonly folder: string;
  readonly spec: string;
  readonly release: Release;
  readonly plugins: readonly string[];
  /** The versions of its plugins, and of its dependencies where they can be told. */
  readonly lock: Lock;
  readonly editable: boolean;
  readonly pinned: boolean;
  readonly includeDeps: boolean;
  readonly python?: string;
  readonly index?: string;
  readonly cooldown?: number;
  /** Each command, without the suffix, and where the installer links it. */
  readonly commands: readonly { readonly name: string; readonly link: string }[];
  /** The commands that an install with no `--command` would give. */
  readonly usualCommands: readonly string[];
  /** Sentences on what is not carried over. */
  readonly notes: readonly string[];
  /** Why a new prefix is not the same tool, where the installer has not recorded the source. */
  differenceFrom?(prefix: string): string | undefined;
  /** Has the installer, which is `program`, remove it. Whatever is at the path of a link by then stays there. */
  uninstall(work: Work, program: string): Promise<Outcome>;
}

export interface LeftAlone {
  readonly installer: Installer;
  readonly name: string;
  /** A sentence. */
  readonly reason: string;
}

export type Found = OldCopy | LeftAlone;

/** One tool that cannot be read, or cannot be taken, does not stop the others. */
export function readOne(installer: Installer, name: string, read: () => OldCopy): Found {
  try {
    return read();
  } catch (error) {
    const reason = errnoOf(error) === 'conflict' ? messageOf(error) : `It cannot be read: ${messageOf(error)}`;
    return { installer, name, reason: redact(reason) };
  }
}

/** Only uv can do its work as one of our shims. */
export function findInstaller(installer: Installer): string | undefined {
  return findProgram(installer) ?? (installer === 'uv' ? which(installer, trustedPath()) : undefined);
}

export const obstacle = (reason: string): PtappError => new PtappError('conflict', reason);

export const textsOf = (value: unknown): string[] => (Array.isArray(value) ? value.map(String) : []);
