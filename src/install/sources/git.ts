import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { PtappError } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';
import { requireProgram } from '../missing.ts';
import { withoutCredentials } from '../redact.ts';
import { type Environment, failure, type Outcome } from '../run.ts';
import { runFetching } from '../sandbox/fetch.ts';
import type { Work } from '../work.ts';

export interface Checkout {
  readonly folder: string;
  readonly commit: string;
}

/** A checkout of `ref`, with its submodules. */
export async function checkOut(work: Work, url: string, ref: string | undefined): Promise<Checkout> {
  const address = withoutCredentials(url);
  const made = await work.once(`git ${address}`, async () => new Map<string | undefined, Checkout>());
  const known = made.get(ref);
  if (known) return known;
  if (ref?.startsWith('-')) throw new PtappError('damaged', `"${escapeText(ref)}" is not a git commit.`);
  work.step(`Cloning ${address}`);
  const folder = work.folder('git');
  const wanted = ref?.startsWith('semver:') ? await newestTag(work, url, ref.slice('semver:'.length)) : ref;
  await git(work, url, ['clone', '--quiet', '--no-checkout', '--origin=origin', '--', address, '.'], folder);
  const commit = await findCommit(work, url, folder, wanted ?? 'HEAD');
  await git(work, url, ['checkout', '--quiet', '--force', '--detach', commit], folder);
  if (existsSync(join(folder, '.gitmodules'))) {
    await git(work, url, ['submodule', '--quiet', 'update', '--init', '--recursive'], folder);
  }
  made.set(ref, { folder, commit }).set(commit, { folder, commit });
  return { folder, commit };
}

/** Whether a branch or tag still points at this commit, found out without a clone. */
export async function stillAt(work: Work, url: string, ref: string | undefined, commit: string): Promise<boolean> {
  const names = ref === undefined ? ['HEAD'] : [`refs/heads/${ref}`, `refs/tags/${ref}^{}`, `refs/tags/${ref}`];
  const listing = await git(work, url, ['ls-remote', '--', withoutCredentials(url), ...names]);
  const lines = listing.split('\n').map((line) => line.split('\t'));
  const found = names.map((name) => lines.find((line) => line[1] === name)?.[0]).find(Boolean);
  return found ? found === commit : ref !== undefined && commit.startsWith(ref);
}

async function findCommit(work: Work, url: string, folder: string, ref: string): Promise<string> {
  const parse = (name: string): string[] => ['rev-parse', '--quiet', '--verify', `${name}^{commit}`];
  for (const name of [`refs/remotes/origin/${ref}`, ref]) {
    const { status, stdout } = await tryGit(work, url, parse(name), folder);
    if (status === 0) return stdout;
  }
  // A clone leaves out pull requests, and commits that no branch holds any more.
  await git(work, url, ['fetch', '--quiet', '--', 'origin', ref], folder);
  return git(work, url, parse('FETCH_HEAD'), folder);
}

async function newestTag(work: Work, url: string, range: string): Promise<string> {
  const { maxSatisfying } = await import('semver');
  const listing = await git(work, url, ['ls-remote', '--tags', '--refs', '--', withoutCredentials(url)]);
  const tags = listing.split('\n').map((line) => line.replace(/^.*\trefs\/tags\//, ''));
  const tag = maxSatisfying(tags, range);
  if (tag) return tag;
  throw new PtappError('not-found', escapeText(`${withoutCredentials(url)} has no tag in the range ${range}.`));
}

async function git(work: Work, url: string, args: string[], folder?: string): Promise<string> {
  const { status, stdout, output } = await tryGit(work, url, args, folder);
  if (status === 0) return stdout;
  const hint = 'Check the address and the ref. A login comes from your SSH keys or a git credential helper.';
  throw failure(`git could not fetch ${withoutCredentials(url)}`, output, hint);
}

/** A typed login goes in by the environment, so that the checkout, which package code reads, has no trace of it. */
async function tryGit(work: Work, url: string, args: string[], folder?: string): Promise<Outcome> {
  const env = { ...gitEnvironment() };
  const origin = /^[a-z]+:\/\/[^/]*\//.exec(url)?.[0];
  if (origin && origin !== withoutCredentials(origin)) {
    const count = Number(env.GIT_CONFIG_COUNT ?? 0);
    env[`GIT_CONFIG_KEY_${count}`] = `url.${origin}.insteadOf`;
    env[`GIT_CONFIG_VALUE_${count}`] = withoutCredentials(origin);
    env.GIT_CONFIG_COUNT = String(count + 1);
  }
  const program = requireProgram('git');
  const patience = /^https?:/.test(url) ? await work.once('git patience', () => limitSilence(work, program)) : [];
  // The user's hooks are for their own work, and a relative core.hooksPath would name files of the package.
  const all = ['-c', 'core.hooksPath=/dev/null', ...patience, ...args];
  return runFetching(work, {
    program,
    args: all,
    cwd: folder,
    env,
    writable: folder ? [folder] : [],
  });
}

/** git would wait for ever on a server that says nothing, unless the user has set a limit. */
async function limitSilence(work: Work, program: string): Promise<string[]> {
  const args = ['config', '--get-regexp', '^http\\..*lowspeed'];
  const { status } = await runFetching(work, { program, args, env: gitEnvironment(), writable: [] });
  return status === 0 ? [] : ['-c', 'http.lowSpeedLimit=1', '-c', 'http.lowSpeedTime=45'];
}

/** For a git that is to work in a repository of its own, and ask nothing. */
export function gitEnvironment(): Environment {
  const { GIT_DIR: _dir, GIT_WORK_TREE: _tree, GIT_INDEX_FILE: _index, ...env } = process.env;
  return { ...env, GIT_TERMINAL_PROMPT: '0' };
}
