/** Drives the installers directly, with no shims or records, in a throwaway home. */
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import type { Test } from 'tap';
import { PtappError } from '../../src/base/errors.ts';
import { type Choice, chooseEcosystem } from '../../src/install/choice/choose.ts';
import type { Built, Candidate, Context, Request, Target } from '../../src/install/ecosystem.ts';
import { loadEcosystem } from '../../src/install/load.ts';
import { parseSpec } from '../../src/install/sources/spec.ts';
import { type Home, type HomeOptions, makeHome } from './home.ts';

export interface Installed extends Built {
  readonly request: Request;
  readonly prefix: string;
  /** Runs a command as its launch record says, but with no sandbox, and returns what it prints. */
  run(command: string, ...args: string[]): Promise<string>;
}

export type Choices = Partial<Request> & Omit<Target, 'prefix'> & Pick<Context, 'interpreter' | 'rivalFor'>;

/** Gives this process the home's environment and no other, until the test ends. */
export function enterHome(t: Test, options: HomeOptions = {}): Home {
  const before = { ...process.env };
  const home = makeHome(t, options);
  const replace = (env: NodeJS.ProcessEnv): void => {
    for (const name of Object.keys(process.env)) delete process.env[name];
    Object.assign(process.env, env);
  };
  replace(home.env);
  t.teardown(() => replace(before));
  return home;
}

export async function install(home: Home, typed: string, choices: Choices = {}): Promise<Installed> {
  const { release, lock, interpreter, rivalFor, ...options } = choices;
  const spec = parseSpec(typed, home.work);
  const context = { ...contextIn(home), typed: [spec], interpreter, rivalFor };
  const choice = await chooseEcosystem(spec, context, options);
  if (!('chosen' in choice)) throw new Error(choice.reason);
  const defaults = { plugins: [], includeDeps: false, editable: false, ignoreScripts: false, allow: [], deny: [] };
  const request = { ecosystem: choice.chosen.ecosystem, spec: choice.chosen.text, ...defaults, ...options };
  const prefix = join(mkdtempSync(join(home.mkdir('~/.local/share/ptapp/tools/t/versions'), 'v')), 'prefix');
  const built = await (await loadEcosystem(request.ecosystem)).build(request, { prefix, release, lock }, context);
  const run = async (name: string, ...args: string[]): Promise<string> => {
    const command = built.commands.find((each) => each.name === name);
    if (!command) throw new Error(`There is no command ${name}`);
    return (await home.must(command.program, [...command.args.slice(1), ...args])).trim();
  };
  return { ...built, request, prefix, run };
}

export async function newest(home: Home, installed: Installed, changes: Partial<Request> = {}): Promise<Candidate> {
  const request = { ...installed.request, ...changes };
  return (await loadEcosystem(request.ecosystem)).newest(request, installed, contextIn(home));
}

export function choose(home: Home, typed: string): Promise<Choice> {
  return chooseEcosystem(parseSpec(typed, home.work), contextIn(home));
}

/** All that the user would be shown of a failure, after its code. */
export async function failureOf(action: Promise<unknown>): Promise<string> {
  try {
    await action;
  } catch (error) {
    if (error instanceof PtappError) return `${error.code}: ${error.message}\n${error.hint ?? ''}`;
    throw error;
  }
  throw new Error('It did not fail');
}

export const commandNames = ({ commands }: Built): string[] => commands.map(({ name }) => name);

export function contextIn(home: Home): Context {
  return { scratch: mkdtempSync(join(home.mkdir('~/.local/share/ptapp/scratch'), 's')) };
}
