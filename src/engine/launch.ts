import { readFileSync, statSync } from 'node:fs';
import { PtappError } from '../base/errors.ts';
import { decodeRecord, encodeRecord } from './record.ts';

/** What the engine is to run, and how. docs/contributing/engine.md explains each field. */
export interface Launch {
  /** What `ensureRuntime` returned. */
  readonly runtime: string;
  /** The profile's key. */
  readonly profile: string;
  readonly program: string | Buffer;
  /** From `argv[0]`. With none, a shim's own `argv[0]` is used. */
  readonly args: readonly (string | Buffer)[];
  readonly shim?: string;
  /** The cached policy file. */
  readonly policy?: string;
  /** Each from `needOf`. */
  readonly needs?: readonly string[];
  readonly broken?: string;
  /** For a tool that is installed for all users, the global home. Each user then has their own `policy` and `log`. */
  readonly shared?: string;
  readonly hold?: string;
  readonly log?: string;
  readonly trustChildren?: boolean;
  readonly trustAll?: boolean;
  /** An exec of a shim does not move to that shim's profile. */
  readonly keepProfile?: boolean;
  /** When the first process ends, so do all the others. */
  readonly endWithFirst?: boolean;
  readonly report?: boolean;
  readonly eager?: boolean;
  readonly keepStdout?: boolean;
  readonly options?: string;
  readonly entry?: EntryLaunch;
}

/** What a launch record has if its launcher stands for a file in a prefix. */
export interface EntryLaunch {
  /** Holds the records that are run from outside the sandbox, one for each of `names`. */
  readonly folder: string;
  readonly names: readonly string[];
  /** What is run inside the sandbox: a program, and any leading arguments from `argv[0]`. */
  readonly inside: readonly string[];
  /** The launcher is a script's interpreter, so its first argument is that script. */
  readonly script: boolean;
  /** For a venv's interpreter, its real file. */
  readonly python?: string;
  /** The mark to leave when it is started from outside. */
  readonly stored?: string;
}

/** Descriptors that the engine inherits, for a run that has no shim. */
export interface LaunchDescriptors {
  readonly policy?: number;
  readonly snapshot?: number;
}

export function encodeLaunch(launch: Launch, descriptors: LaunchDescriptors = {}): Buffer {
  return encodeRecord('launch', {
    runtime: launch.runtime,
    profile: launch.profile,
    shim: launch.shim,
    policy: descriptors.policy === undefined ? launch.policy : undefined,
    'policy-fd': descriptors.policy,
    snapshot: descriptors.snapshot,
    program: launch.program,
    arg: launch.args,
    need: launch.needs,
    broken: launch.broken,
    shared: launch.shared,
    hold: launch.hold,
    log: launch.log,
    'trust-children': launch.trustChildren,
    'trust-all': launch.trustAll,
    'keep-profile': launch.keepProfile,
    'end-with-first': launch.endWithFirst,
    report: launch.report,
    eager: launch.eager,
    'keep-stdout': launch.keepStdout,
    options: launch.options,
    entry: launch.entry?.folder,
    name: launch.entry?.names,
    inside: launch.entry?.inside,
    script: launch.entry?.script,
    python: launch.entry?.python,
    stored: launch.entry?.stored,
  });
}

/** A shim's launch record, whose fields are all text. */
export interface StoredLaunch extends Launch {
  readonly program: string;
  readonly args: readonly string[];
}

export function readLaunch(path: string): StoredLaunch {
  const record = decodeRecord('launch', readFileSync(path), path);
  const flag = (key: string): boolean => record.text(key) === '1';
  const required = (key: string): string => {
    const value = record.text(key);
    if (value) return value;
    throw new PtappError('damaged', `The launch record ${path} has no ${key}.`, 'Run: ptapp shims repair --all');
  };
  const folder = record.text('entry');
  return {
    runtime: required('runtime'),
    profile: required('profile'),
    program: required('program'),
    args: record.all('arg').map(String),
    shim: record.text('shim'),
    policy: record.text('policy'),
    needs: record.all('need').map(String),
    broken: record.text('broken'),
    shared: record.text('shared'),
    hold: record.text('hold'),
    log: record.text('log'),
    trustChildren: flag('trust-children'),
    trustAll: flag('trust-all'),
    keepProfile: flag('keep-profile'),
    endWithFirst: flag('end-with-first'),
    report: flag('report'),
    eager: flag('eager'),
    keepStdout: flag('keep-stdout'),
    options: record.text('options'),
    ...(folder !== undefined && {
      entry: {
        folder,
        names: record.all('name').map(String),
        inside: record.all('inside').map(String),
        script: flag('script'),
        python: record.text('python'),
        stored: record.text('stored'),
      },
    }),
  };
}

/** Notes a file as it is now, so that the engine can tell when it has changed. */
export function needOf(path: string): string {
  const { size, mtimeNs } = statSync(path, { bigint: true });
  return `${size}:${mtimeNs}:${path}`;
}

/** The file that a `need` is about. */
export function pathOfNeed(need: string): string {
  return need.replace(/^\d+:-?\d+:/, '');
}
