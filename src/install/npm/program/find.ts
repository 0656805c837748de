/** Finds the npm that serves one tool. */
import { existsSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Interpreter, Lookup } from '../../ecosystem.ts';
import { requireProgram } from '../../missing.ts';
import { findProgram } from '../../path.ts';
import { runOutside } from '../../run.ts';
import { indexOf } from '../../sources/index-url.ts';
import { parseSpec } from '../../sources/spec.ts';
import type { Work } from '../../work.ts';
import { findNode, nodeOnPath, ownNode } from './node.ts';
import { NpmSettings } from './settings.ts';

export interface Npm {
  readonly work: Work;
  /** The tool's Node, on which npm runs too. */
  readonly node: Interpreter;
  /** npm's own script. */
  readonly cli: string;
  /** A version manager's wrapper or the like, if that is what `npm` means for this Node. */
  readonly wrapper: string | undefined;
  /** The configuration of the npm on PATH, whichever Node the tool has. */
  readonly settings: NpmSettings;
  /** `--index`, with any login, and the settings that it takes the place of. */
  readonly index: { readonly url: string; readonly keys: readonly string[] } | undefined;
}

export async function findNpm(work: Work, request: Lookup & { readonly spec: string }): Promise<Npm> {
  const node = await findNode(work, request.node);
  const usual = (await nodeOnPath(work)) ?? ownNode();
  // An npm does not run on every Node, so one that came with the tool's Node is preferred.
  const beside = node.path === usual.path ? undefined : scriptBeside(node);
  const program = findProgram('npm') ?? beside ?? requireProgram('npm');
  const { cli, wrapper, settings } = await work.once('npm', () => examine(work, program, usual));
  const url = indexOf(request);
  const spec = parseSpec(request.spec);
  const scope = spec.kind === 'registry' ? /^@[^/]+/.exec(spec.name)?.[0] : undefined;
  return {
    work,
    node,
    cli: beside ?? cli,
    wrapper: node.path === usual.path ? wrapper : undefined,
    settings,
    index: url ? { url, keys: ['registry', ...(scope ? [`${scope}:registry`] : [])] } : undefined,
  };
}

async function examine(
  work: Work,
  program: string,
  node: Interpreter,
): Promise<Pick<Npm, 'cli' | 'wrapper' | 'settings'>> {
  const real = realpathSync(program);
  if (real.endsWith('/npm-cli.js'))
    return { cli: real, wrapper: undefined, settings: new NpmSettings(real, node.path) };
  // npm tells a command that it runs where it is. This is given no package, and a wrapper may need to write.
  const flags = ['--script-shell=/bin/sh', '--update-notifier=false', '--logs-max=0'];
  const args = ['exec', ...flags, '--call', 'printf "\\n%s" "$npm_execpath" "$npm_config_globalconfig"'];
  const { stdout } = await runOutside(work, program, args);
  const [, told, global] = /^(\/.*)\n(\/.*)$/m.exec(stdout) ?? [];
  const cli = told ?? scriptBeside(node) ?? real;
  return { cli, wrapper: program, settings: new NpmSettings(cli, node.path, global) };
}

function scriptBeside({ path }: Interpreter): string | undefined {
  const script = join(dirname(path), '../lib/node_modules/npm/bin/npm-cli.js');
  return existsSync(script) ? script : undefined;
}
