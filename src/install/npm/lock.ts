import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { escapeText } from '../../base/escape.ts';
import { isObject } from '../../base/store.ts';
import type { Lock } from '../ecosystem.ts';
import { damagedLock, LOCK_VERSION, type LockedPlugins } from '../lock.ts';
import { stripLogins } from '../sandbox/credentials.ts';
import { fileWithin } from '../sources/folder.ts';
import { parseManifest } from './manifest.ts';

/** The `packages` of a package-lock.json, by folder. */
export type LockedPackages = Record<string, Entry>;
export type Entry = Record<string, unknown>;

const LOCKFILES = ['npm-shrinkwrap.json', 'package-lock.json'];
const FOLDER = /^node_modules(\/(?!\.\.?(\/|$))[^/\0]+)+$/;
/** The same, in a workspace of the project too. */
const IN_PROJECT = /^(?!\/|(.*\/)?\.\.(\/|$))(.*\/)?node_modules\/./;

/** What a project's lockfile puts under node_modules. Read it before any script runs, since one could rewrite it. */
export function readInstalled(project: string): LockedPackages {
  const entries = Object.entries(readLockfile(project));
  return Object.fromEntries(entries.filter(([folder]) => IN_PROJECT.test(folder)));
}

/** Every entry of a project's lockfile: the project's own and its workspaces' too. */
export function readLockfile(project: string): LockedPackages {
  const file = LOCKFILES.map((name) => fileWithin(project, join(project, name))).find(Boolean);
  const { packages } = file ? parseManifest(readFileSync(file, 'utf8'), file) : { packages: {} };
  const entries = Object.entries(isObject(packages) ? packages : {});
  return Object.fromEntries(entries.filter((pair): pair is [string, Entry] => isObject(pair[1])));
}

/** Local archives are left out: they are packed anew each time, from the recorded source. */
export function makeNpmLock(installed: LockedPackages, plugins: LockedPlugins): Lock {
  const entries = Object.entries(installed)
    .filter(([folder, entry]) => FOLDER.test(folder) && !isLocal(entry))
    .map(([folder, entry]) => [folder, JSON.parse(JSON.stringify(entry, withoutLogins))]);
  return { version: LOCK_VERSION, plugins, packages: Object.fromEntries(entries) };
}

/** A package-lock.json that makes npm install what is locked, from today's registry. */
export function lockfileOf({ packages }: Lock): string {
  if (!isObject(packages)) throw damagedLock('packages');
  for (const [folder, entry] of Object.entries(packages)) {
    if (!FOLDER.test(folder) || !isObject(entry) || isLocal(entry)) throw damagedLock(folder);
  }
  return lockfileText({ '': {}, ...packages });
}

/** A lock that was not made by an install may say `asOf`, the time whose releases are to fill its gaps. */
export function lockFlags({ asOf }: Lock): string[] {
  const time = Date.parse(String(asOf));
  return time ? [`--before=${new Date(time).toISOString()}`] : [];
}

export function lockfileText(packages: object): string {
  return JSON.stringify({ lockfileVersion: 3, requires: true, packages });
}

/**
 * What an npm lock would fetch other than a registry's package of the name that is asked for, as lines that are safe
 * for a terminal. A lock from elsewhere can put any code in a dependency's place, so an import shows these.
 */
export function lockSources({ packages }: Lock): string[] {
  const lines = Object.entries(isObject(packages) ? packages : {}).flatMap(([folder, entry]) => {
    const source = isObject(entry) ? otherSource(folder, entry) : undefined;
    return source ? escapeText(`${nameAt(folder)} from ${source}`) : [];
  });
  return [...new Set(lines)];
}

/** The address, or the other package, that an entry names. */
export function otherSource(folder: string, { name, resolved, version }: Entry): string | undefined {
  if (resolved !== undefined) return String(resolved);
  // With no address, npm fetches NAME@VERSION, and takes a URL or an alias there too.
  if (version !== undefined && !isVersion(version)) return String(version);
  return name === undefined || name === nameAt(folder) ? undefined : `npm:${String(name)}`;
}

/** The name by which the package in a folder is required. */
export const nameAt = (folder: string): string => folder.replace(/^(.*\/)?node_modules\//, '');

export const isVersion = (text: unknown): text is string => /^\d+\.\d+\.\d+[\w.+-]*$/.test(String(text));

function isLocal({ link, resolved }: Entry): boolean {
  return Boolean(link) || (resolved !== undefined && !/^(https?|git(\+\w+)?):/.test(String(resolved)));
}

function withoutLogins(_key: string, value: unknown): unknown {
  return typeof value === 'string' ? stripLogins(value) : value;
}
