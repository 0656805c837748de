import type { EcosystemName, Spec } from './sources/spec.ts';

/** What npm and pip both do. Every failure is a `PtappError`, with tokens redacted. */
export interface Ecosystem {
  /** The package's name, as `toolName` gives it. A registry spec needs no process and no network. */
  nameOf(request: Request, context: Context): Promise<string>;
  /** What an upgrade would install. `--outdated` and `upgrade` both ask this, so they agree. */
  newest(request: Request, installed: Release, context: Context): Promise<Candidate>;
  /** Fills the prefix, which is at its final path. After a failure the caller removes it. */
  build(request: Request, target: Target, context: Context): Promise<Built>;
}

/** The user's choices. They are plain JSON with no credentials, to be stored and given again. */
export interface Request {
  readonly ecosystem: EcosystemName;
  /** A spec's `text`, as `chooseEcosystem` returned it. */
  readonly spec: string;
  /** Packages installed beside the tool, by `--with` or `inject`: the `text` of each `parsePlugin`. */
  readonly plugins: readonly string[];
  readonly includeDeps: boolean;
  /** `--python`, as `recordPython` returned it. */
  readonly python?: string;
  /** `--node`, as `recordNode` returned it. */
  readonly node?: string;
  /** `--backend`, for a Python tool. With none, uv is used where it can be. */
  readonly backend?: 'pip' | 'uv';
  /** `--index`, as `recordIndex` returned it. It takes the place of the configured registry or index. */
  readonly index?: string;
  /** `--command`: the only commands to expose, from the tool or its dependencies. Never empty. */
  readonly commands?: readonly string[];
  /** Package code that runs during the install is private, as the tool is. */
  readonly private?: boolean;
  readonly editable: boolean;
  readonly cooldownDays?: number;
  readonly ignoreScripts: boolean;
  /** The `--allow` and `--deny` patterns. They also apply to package code that runs during the install. */
  readonly allow: readonly string[];
  readonly deny: readonly string[];
}

export interface Context {
  /** A private folder for one tool's work, which the caller makes and removes. Checkouts in it are reused. */
  readonly scratch: string;
  /** Ends the running package manager. */
  readonly signal?: AbortSignal;
  /** Receives one line, safe for a terminal, as each step starts. */
  readonly progress?: (line: string) => void;
  /** The specs as typed. Credentials in their URLs are used for this call only. */
  readonly typed?: readonly Spec[];
  /**
   * The interpreter that the tool has now. While it still works it is kept, whatever PATH has and whatever the
   * request's `python` or `node` would find today. Leave it out when the user names another.
   */
  readonly interpreter?: Interpreter;
  /** Who has this command's name already. A dependency's command that somebody has is left out. */
  readonly rivalFor?: (command: string) => string | undefined;
}

/** The choices that say where a package is looked up, and with what. */
export type Lookup = Pick<Request, 'python' | 'node' | 'index' | 'backend'>;

export interface Release {
  readonly version: string;
  /** A git commit, or a digest of a folder or archive. Absent for a registry package. */
  readonly revision?: string;
}

export interface Candidate extends Release {
  /** Whether to upgrade. When false, this is the installed release: there is never a downgrade. */
  readonly newer: boolean;
  readonly heldBack: readonly HeldBack[];
  /** The installed release, or this one, if its publisher has withdrawn it. `Built` tells of that in `warnings`. */
  readonly withdrawn?: readonly Withdrawal[];
}

/** A release that is yanked or deprecated. `describeWithdrawal` makes a sentence of it. */
export interface Withdrawal {
  readonly name: string;
  readonly version: string;
  readonly kind: 'yanked' | 'deprecated';
  /** The publisher's own words, which may be empty. They are not escaped. */
  readonly reason: string;
}

/** A release that the cooldown passed over. */
export interface HeldBack {
  readonly name: string;
  readonly version: string;
  /** An ISO 8601 time. */
  readonly published: string;
}

export interface Target {
  /** An absolute path, absent or empty. */
  readonly prefix: string;
  /** The release to install, from `newest` or a record. With none, the newest that the request admits. */
  readonly release?: Release;
  /**
   * The versions to reproduce, for repair, import, inject and uninject. If the request's plugins differ from
   * the lock's, they are added or removed and all else stays as locked.
   */
  readonly lock?: Lock;
}

/** Exact versions of a whole prefix, as plain JSON with no credentials. Only its ecosystem reads it, and checks it. */
export interface Lock {
  readonly version: number;
  readonly [field: string]: unknown;
}

export interface Built extends Release {
  readonly name: string;
  /** Never empty: a library is an error. Each name is safe as a file name and on a terminal. */
  readonly commands: readonly Command[];
  readonly manPages: readonly ManPage[];
  readonly interpreter: Interpreter;
  readonly lock: Lock;
  readonly plugins: readonly Plugin[];
  /** The code that packages run at install, whether or not it was skipped. */
  readonly scripts: readonly InstallScript[];
  readonly refusals: readonly Refusal[];
  readonly heldBack: readonly HeldBack[];
  /** Sentences for the user, safe for a terminal. */
  readonly warnings: readonly string[];
  /** For an editable install, the folder that holds the tool's code. */
  readonly editableFolder?: string;
}

export interface Command {
  readonly name: string;
  /** The launch record's `program`. */
  readonly program: string;
  /** The launch record's `arg`s, from `argv[0]`. Empty for a native program, which sees the shim's own name. */
  readonly args: readonly string[];
  /** The command's file in the prefix. */
  readonly file: string;
  /** Whether it needs the recorded interpreter. */
  readonly interpreted: boolean;
}

export interface ManPage {
  /** Such as `man1/black.1`. */
  readonly name: string;
  readonly file: string;
}

export interface Interpreter {
  readonly kind: 'node' | 'python';
  /** The real program, never a version manager's wrapper. */
  readonly path: string;
  /** Such as `3.11.7`. */
  readonly version: string;
}

export interface Plugin {
  readonly name: string;
  readonly version: string;
  /** Its entry in `Request.plugins`. */
  readonly spec: string;
}

export interface InstallScript {
  readonly package: string;
  /** Such as `postinstall`, `prepare`, `build` or `NAME.pth`. */
  readonly event: string;
}

/** Something that package code was refused. Both fields are safe for a terminal. */
export interface Refusal {
  readonly operation: string;
  /** Such as `--allow 'write(/x/y)'`. Absent where no flag would allow it. */
  readonly flag?: string;
}
