/** Fills a project's node_modules. No code of a package runs here. */
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { readIfPresent } from '../../../base/files.ts';
import { cutoffOf } from '../../cooldown.ts';
import type { Request } from '../../ecosystem.ts';
import { type Fetched, needsEngine } from '../../sandbox/fetch.ts';
import { isNpmName } from '../../sources/spec.ts';
import { type LockedPackages, nameAt, readInstalled } from '../lock.ts';
import { stringsOf } from '../manifest.ts';
import type { Npm } from '../program/find.ts';
import { type NpmJob, npmFailure, runNpm } from '../program/run.ts';
import { view } from '../program/view.ts';
import { ageFlags, breaksCooldown, warnOfUndated } from './age.ts';
import { hasUnprepared, type Pack, withGitPacked } from './git.ts';

export interface Tree {
  readonly project: string;
  /** For messages. */
  readonly what: string;
  readonly flags: readonly string[];
  /** Whether the project asks only for registry packages. */
  readonly isPlain: boolean;
  readonly pack: Pack;
}

const INSTALL = [
  'install',
  '--json=false',
  '--save=true',
  '--package-lock=true',
  '--package-lock-only=false',
  '--lockfile-version=3',
  '--install-strategy=hoisted',
  // A lock then holds no address of a registry, and follows the configuration of the day.
  '--omit-lockfile-registry-resolved=true',
];
const RESOLVE = '--package-lock-only=true';

export async function installTree(npm: Npm, request: Request, tree: Tree): Promise<LockedPackages> {
  npm.work.step(`Installing ${tree.what} with npm`);
  const cutoff = cutoffOf(request);
  const lockfile = join(tree.project, 'package-lock.json');
  const given = readIfPresent(lockfile);
  const startAgain = (): void => {
    for (const path of [lockfile, join(tree.project, 'node_modules')]) rmSync(path, { recursive: true, force: true });
    if (given) writeFileSync(lockfile, given);
  };
  let installed = await fill(npm, tree, ageFlags(npm, cutoff, false), startAgain);
  if (cutoff && (await breaksCooldown(npm, cutoff, installed))) {
    startAgain();
    installed = await fill(npm, tree, ageFlags(npm, cutoff, true), startAgain);
  }
  if (cutoff) await warnOfUndated(npm, installed);
  await checkOptional(npm, tree.project, installed, given !== undefined);
  return installed;
}

async function fill(npm: Npm, tree: Tree, age: readonly string[], startAgain: () => void): Promise<LockedPackages> {
  const { work } = npm;
  const { project } = tree;
  const run = (flags: readonly string[] = [], more: Partial<NpmJob> = {}): Promise<Fetched> =>
    runNpm(npm, { project, args: [...INSTALL, ...age, ...tree.flags, ...flags], ...more });
  const check = ({ status, output }: Fetched): void => {
    if (status !== 0) throw npmFailure(npm, `npm could not install ${tree.what}`, output);
  };
  const outcome = await run().catch((error: unknown) => {
    if (work.noEngine === undefined || !tree.isPlain) throw error;
  });

  if (!outcome) {
    const resolved = await run([RESOLVE], { isPlain: true, command: withNoChildren(npm) });
    if (/ERR_ACCESS_DENIED/.test(resolved.output)) throw needsEngine(work, 'A git dependency');
    check(resolved);
    const [foreign] = Object.entries(readInstalled(project)).find(([, entry]) => entry.resolved) ?? [];
    if (foreign) throw needsEngine(work, `${nameAt(foreign)} is not from the registry, so it`);
    check(await run([], { isPlain: true }));
  } else if (hasUnprepared(project, outcome)) {
    startAgain();
    check(await run([RESOLVE]));
    check(await withGitPacked(work, project, tree.pack, run));
  } else check(outcome);
  return readInstalled(project);
}

/** With no engine, Node's own permissions keep npm from starting anything while it finds out what the tree holds. */
function withNoChildren({ cli }: Npm): NpmJob['command'] {
  const known = (flag: string): boolean => process.allowedNodeEnvironmentFlags.has(flag);
  const flags = [
    known('--permission') ? '--permission' : '--experimental-permission',
    ...['--allow-net'].filter(known),
  ];
  return [process.execPath, ...flags, '--allow-fs-read=*', '--allow-fs-write=*', '--no-warnings', cli];
}

/** npm leaves out an optional package without a word, also when it was the registry that failed. */
async function checkOptional(npm: Npm, project: string, installed: LockedPackages, isLocked: boolean): Promise<void> {
  if (npm.settings.list('omit').join().includes('optional') || npm.settings.get('optional') === 'false') return;
  const names = new Set(Object.keys(installed).map(nameAt));
  const isThere = (folder: string): boolean => existsSync(join(project, folder));
  for (const [folder, entry] of Object.entries(installed).filter(([each]) => isThere(each))) {
    for (const [name, range] of Object.entries(stringsOf(entry.optionalDependencies))) {
      const places = [folder, dirname(folder), '.'].map((at) => join(at, 'node_modules', name));
      const place = places.find((each) => installed[each]);
      if (!names.has(name) && !isLocked && isNpmName(name) && !/[:/]/.test(range)) await view(npm, name, ['name']);
      else if (place && !isThere(place) && (await suits(npm, installed[place] ?? {}))) {
        npm.work.warn(`The optional package ${name} was left out, as npm could not fetch it.`);
      }
    }
  }
}

/** Whether a package is meant for this machine. Of two that differ only in `libc` one is not, so neither counts. */
async function suits({ node }: Npm, { os, cpu, libc, engines }: LockedPackages[string]): Promise<boolean> {
  const admits = (field: unknown, own: string): boolean => {
    const list = [field ?? []].flat().map(String);
    return !list.includes(`!${own}`) && (list.includes(own) || list.every((each) => each.startsWith('!')));
  };
  if (libc !== undefined || !admits(os, process.platform) || !admits(cpu, process.arch)) return false;
  return (await import('semver')).satisfies(node.version, stringsOf(engines).node ?? '*');
}
