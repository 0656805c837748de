/** The stored form of an installed version. docs/formats.md explains each field. */
import { isObject, isStringArray, type StoreFormat } from '../../base/store.ts';
import type { InstallScript, Interpreter, Lock, Plugin, Release, Request } from '../../install/ecosystem.ts';
import type { Modes, Rules } from '../../profiles/stored.ts';

export interface ToolRecord extends Release {
  /** The package's name, followed by the suffix. */
  readonly name: string;
  readonly suffix: string;
  readonly request: Request;
  readonly pinned: boolean;
  readonly binDir: string;
  readonly shims: readonly ToolShim[];
  readonly manLinks: readonly ManLink[];
  /** `need` notes the file as it was at the install. */
  readonly interpreter: Interpreter & { readonly need: string };
  readonly plugins: readonly Plugin[];
  readonly scripts: readonly InstallScript[];
  /** Whether package code was refused something during the install. */
  readonly refused: boolean;
  /** What, with the paths that differ in each install left out. Version 1 did not keep this. */
  readonly refusals?: readonly string[];
  readonly editableFolder?: string;
  /** The id of the version that is kept for rollback. */
  readonly previous?: string;
  /** Paths that earlier versions had a shim at. Their profiles stay until the tool is cleared. */
  readonly formerShims: readonly string[];
  readonly formerManLinks: readonly string[];
}

export interface ToolShim {
  /** With the suffix. */
  readonly command: string;
  readonly path: string;
  readonly program: string;
  readonly args: readonly string[];
  /** The command's file in the prefix. */
  readonly file: string;
  readonly interpreted: boolean;
}

export interface ManLink {
  readonly path: string;
  readonly target: string;
}

/** What the user has decided for one command, apart from its starter rules. */
export interface Grant extends Rules, Modes {}

/** The modes that an install can turn on and off. */
export type Mode = 'strict' | 'private';

/** By command. */
export type Grants = Readonly<Record<string, Grant>>;

export const NO_RULES: Grant = { allow: [], deny: [], strict: false };

/** Version 2 adds optional fields, whose absence means what version 1 did. */
export const RECORD: StoreFormat<ToolRecord> = {
  name: 'install record',
  version: 2,
  parse(fields) {
    checkFields(fields, {
      name: isText,
      suffix: isText,
      version: isText,
      revision: optional(isText),
      request: isRequest,
      pinned: isFlag,
      binDir: isText,
      shims: listOf({ command: isText, path: isText, program: isText, args: isStringArray, file: isText }),
      manLinks: listOf({ path: isText, target: isText }),
      interpreter: objectOf({ kind: isText, path: isText, version: isText, need: isText }),
      plugins: listOf({ name: isText, version: isText, spec: isText }),
      scripts: listOf({ package: isText, event: isText }),
      refusals: optional(isStringArray),
      editableFolder: optional(isText),
      previous: optional(isVersionId),
      formerShims: isStringArray,
      formerManLinks: isStringArray,
    });
    return fields as unknown as ToolRecord;
  },
};

export const PACKAGE_LOCK: StoreFormat<{ readonly lock: Lock }> = {
  name: 'list of locked versions',
  version: 1,
  parse(fields) {
    checkFields(fields, { lock: isLock });
    return fields as { lock: Lock };
  },
};

/** Two tools can have one name: from the two registries, or as `x2` and `x` with the suffix `2`. */
export function isSameTool(first: Identity, second: Identity): boolean {
  return first.request.ecosystem === second.request.ecosystem && first.suffix === second.suffix;
}

export interface Identity {
  readonly suffix: string;
  readonly request: Pick<Request, 'ecosystem'>;
}

/** A check may throw, to say which field inside the value is wrong. */
type Check = (value: unknown) => boolean;
type Shape = Readonly<Record<string, Check>>;

/** Throws a plain Error that names the first field that is wrong. */
export function checkFields(fields: Record<string, unknown>, shape: Shape): void {
  for (const [name, check] of Object.entries(shape)) {
    if (!check(fields[name])) throw new Error(`"${name}" ${name in fields ? 'has a wrong value' : 'is missing'}`);
  }
}

export function objectOf(shape: Shape): Check {
  return (value) => {
    if (isObject(value)) checkFields(value, shape);
    return isObject(value);
  };
}

export function listOf(shape: Shape): Check {
  return (value) => Array.isArray(value) && value.every(objectOf(shape));
}

export function optional(check: Check): Check {
  return (value) => value === undefined || check(value);
}

export function isText(value: unknown): value is string {
  return typeof value === 'string' && !value.includes('\0');
}

export function isFlag(value: unknown): value is boolean {
  return typeof value === 'boolean';
}

export function isDays(value: unknown): value is number {
  return typeof value === 'number' && value >= 0 && value < 10_000;
}

export function isVersionId(value: unknown): value is string {
  return isText(value) && /^\w+$/.test(value);
}

export const isLock = objectOf({ version: (value) => typeof value === 'number' });

const isRules = objectOf({
  allow: isStringArray,
  deny: isStringArray,
  strict: isFlag,
  private: optional(isFlag),
  undo: optional(isFlag),
});

export function isRulesByCommand(value: unknown): boolean {
  return isObject(value) && Object.values(value).every(isRules);
}

export const isRequest = objectOf({
  ecosystem: (value) => value === 'npm' || value === 'pip',
  spec: isText,
  plugins: isStringArray,
  includeDeps: isFlag,
  python: optional(isText),
  node: optional(isText),
  backend: optional((value) => value === 'pip' || value === 'uv'),
  index: optional(isText),
  commands: optional((value) => isStringArray(value) && value.length > 0),
  editable: isFlag,
  cooldownDays: optional(isDays),
  ignoreScripts: isFlag,
  allow: isStringArray,
  deny: isStringArray,
});
