import type { Bytes } from '../base/bytes.ts';
import { FILE_OPERATIONS, OPERATIONS } from './operation.ts';

export const PATTERN_NAMES = [...OPERATIONS, 'write', 'project', 'named', 'scratch', 'programs', 'env'] as const;

export type PatternName = (typeof PATTERN_NAMES)[number];

export interface Pattern {
  /** As it was written. */
  readonly text: string;
  readonly name: PatternName;
  readonly args: readonly Argument[];
  /** A `project` or `named` rule ends in the word `settings`, and so leaves none of them out. */
  readonly settings?: boolean;
}

/** `at` is where the argument starts in the pattern's text. */
export type Argument = { readonly at: number } & (
  | { readonly kind: 'any' }
  | { readonly kind: 'rest' }
  | { readonly kind: 'list'; readonly items: readonly Argument[] }
  | { readonly kind: 'regex'; readonly regex: Regex }
  | { readonly kind: 'glob'; readonly glob: Glob }
);

export interface Regex {
  readonly expression: RegExp;
  /** What every match starts with. */
  readonly prefix: Bytes;
}

export interface Glob {
  /** The folder that a path hangs from: `up` levels above the home folder, the start folder or the project. */
  readonly anchor?: { readonly folder: 'home' | 'start' | 'project'; readonly up: number };
  readonly parts: readonly Part[];
}

export type Part = Bytes | { readonly wild: Wildcard };

/**
 * - `name`: any bytes but `/`
 * - `any`: any bytes
 * - `folders`: nothing, or any bytes that end with `/`
 * - `below`: nothing, or any bytes that start with `/`
 * - `host`: any bytes but `/` and `@`, so never a unix socket
 * - `number`: digits and dots, so never a host name
 */
export type Wildcard = 'name' | 'any' | 'folders' | 'below' | 'host' | 'number';

/** Where a run takes place. All paths are resolved. */
export interface Place {
  readonly home: Bytes;
  readonly start: Bytes;
  /** The start folder or one above it. A run that starts in the home folder or in a shared one has none. */
  readonly project?: Bytes | undefined;
}

/** What the engine looks up: an operation, or something derived from one, such as `write(PATH)`. */
export interface Lookup {
  readonly name: string;
  readonly words: readonly Bytes[];
  readonly list?: readonly Bytes[] | undefined;
}

export const ARROW = '->';

/** The arguments of each name, as the manual writes them. */
export const SHAPES: Readonly<Record<PatternName, readonly string[]>> = {
  open: ['PATH', 'MODE'],
  create: ['PATH'],
  truncate: ['PATH'],
  delete: ['PATH'],
  mkdir: ['PATH'],
  rmdir: ['PATH'],
  mknod: ['PATH'],
  rename: ['PATH', ARROW, 'PATH'],
  link: ['PATH', ARROW, 'PATH'],
  symlink: ['PATH', ARROW, 'TEXT'],
  chmod: ['PATH', 'BITS'],
  chown: ['PATH', 'UID', 'GID'],
  utime: ['PATH'],
  xattr: ['PATH', 'NAME'],
  exec: ['PATH', '[ARG, ...]'],
  connect: ['ADDRESS'],
  read: ['PATH'],
  listen: ['ADDRESS'],
  write: ['PATH'],
  project: ['PATH'],
  named: ['PATH'],
  scratch: ['PATH'],
  programs: ['PATH'],
  env: ['NAME'],
};

export function isFileOperation(name: string): boolean {
  return (FILE_OPERATIONS as readonly string[]).includes(name);
}

/** Whether a pattern of this name stands for every file operation. */
export function coversFiles(name: string): boolean {
  return name === 'write' || name === 'project' || name === 'named';
}

/** Which of a name's arguments are paths. */
export function pathPositions(name: PatternName): number[] {
  return SHAPES[name].flatMap((role, index) => (role === 'PATH' ? [index] : []));
}

export function isLiteral(glob: Glob): boolean {
  return glob.parts.every((part) => typeof part === 'string');
}

export function hasRegex(args: readonly Argument[]): boolean {
  return args.some((arg) => arg.kind === 'regex' || (arg.kind === 'list' && hasRegex(arg.items)));
}

/** Joins the arguments of a call as they are shown. */
export function formatCall(name: string, args: readonly string[]): string {
  const arrow = args.length === 3 && args[1] === ARROW;
  return `${name}(${args.join(arrow ? ' ' : ', ')})`;
}
