import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { isObject } from '../../base/store.ts';
import type { Lock } from '../ecosystem.ts';
import { damagedLock, LOCK_VERSION, type LockedPlugins } from '../lock.ts';
import { stripLogins } from '../sandbox/credentials.ts';
import { fileWithin } from '../sources/folder.ts';
import { parseManifest } from './manifest.ts';

/** The `packages` of a package-lock.json, by folder. */
export type LockedPackages = Record<string, Record<string, unknown>>;

const LOCKFILES = ['npm-shrinkwrap.json', 'package-lock.json'];
const FOLDER = /^node_modules(\/(?!\.\.?(\/|$))[^/\0]+)+$/;

/** What a project's lockfile puts under node_modules. Read it before any script runs, since one could rewrite it. */
export function readInstalled(project: string): LockedPackages {
  const file = LOCKFILES.map((name) => fileWithin(project, join(project, name))).find(Boolean);
  const { packages } = file ? parseManifest(readFileSync(file, 'utf8'), file) : { packages: {} };
  const entries = Object.entries(isObject(packages) ? packages : {});
  return Object.fromEntries(
    entries.filter((pair): pair is [string, Record<string, unknown>] => FOLDER.test(pair[0]) && isObject(pair[1])),
  );
}

/** Local archives are left out: they are packed anew each time, from the recorded source. */
export function makeNpmLock(installed: LockedPackages, plugins: LockedPlugins): Lock {
  const entries = Object.entries(installed)
    .filter(([, entry]) => !isLocal(entry))
    .map(([folder, entry]) => [folder, JSON.parse(JSON.stringify(entry, withoutLogins))]);
  return { version: LOCK_VERSION, plugins, packages: Object.fromEntries(entries) };
}

/** A package-lock.json that makes npm install what is locked, from today's registry. */
export function lockfileOf({ packages }: Lock): string {
  if (!isObject(packages)) throw damagedLock('packages');
  for (const [folder, entry] of Object.entries(packages)) {
    if (!FOLDER.test(folder) || !isObject(entry) || isLocal(entry)) throw damagedLock(folder);
  }
  return JSON.stringify({ lockfileVersion: 3, requires: true, packages: { '': {}, ...packages } });
}

function isLocal({ link, resolved }: Record<string, unknown>): boolean {
  return Boolean(link) || (resolved !== undefined && !/^(https?|git(\+\w+)?):/.test(String(resolved)));
}

function withoutLogins(_key: string, value: unknown): unknown {
  return typeof value === 'string' ? stripLogins(value) : value;
}
