import { realpathSync } from 'node:fs';
import { basename, join } from 'node:path';
import { PtappError } from '../../../base/errors.ts';
import { escapeText } from '../../../base/escape.ts';
import { listFolder } from '../../../base/files.ts';
import { homeDir, xdgDataHome } from '../../../base/layout.ts';
import { trustedPath } from '../../../base/trusted-path.ts';
import { isExecutable, whichAll } from '../../../base/which.ts';
import { readShim } from '../../../engine/shim-file.ts';
import type { Interpreter } from '../../ecosystem.ts';
import { keptInterpreter } from '../../interpreter.ts';
import { findProgram } from '../../path.ts';
import { runOutside } from '../../run.ts';
import type { Work } from '../../work.ts';

const VERSION = /^v?(\d+(?:\.\d+){0,2})$/;

/** The tool's Node: the one that it has, or that `--node` names, or else the user's own. */
export function findNode(work: Work, wanted: string | undefined): Promise<Interpreter> {
  return work.once(`node ${work.context.interpreter?.path} ${wanted}`, async () => {
    const kept = keptInterpreter(work, 'node');
    const found = kept ? await identify(work, kept) : undefined;
    if (found) return found;
    if (wanted === undefined) return (await nodeOnPath(work)) ?? ownNode();
    const series = VERSION.exec(wanted)?.[1];
    const named = await (series ? findSeries(work, series) : findNamed(work, wanted));
    if (named) return named;
    const message = series
      ? `There is no Node ${series} on PATH, or among those of nvm, fnm, Volta, asdf, mise, nodenv and n.`
      : `${escapeText(wanted)} is not a working Node.`;
    throw new PtappError(
      'missing-requirement',
      message,
      'Install one, and name it with --node VERSION or --node PATH.',
    );
  });
}

/** What `node` means to the user now, if it works. */
export function nodeOnPath(work: Work): Promise<Interpreter | undefined> {
  return identify(work, findProgram('node'));
}

export function ownNode(): Interpreter {
  return { kind: 'node', path: realpathSync(process.execPath), version: process.versions.node };
}

function findNamed(work: Work, name: string): Promise<Interpreter | undefined> {
  return identify(work, findProgram(name) ?? (name.includes('/') ? findProgram(join(name, 'bin/node')) : undefined));
}

/** PATH comes first, in its order, and then the version managers' Nodes, from the newest. */
async function findSeries(work: Work, series: string): Promise<Interpreter | undefined> {
  const isOf = (version: string): boolean => `${version.replace(/^v/, '')}.`.startsWith(`${series}.`);
  const onPath = ['node', `node${series}`, `node-${series}`].flatMap((name) => whichAll(name, trustedPath()));
  const managed = managedFolders()
    .flatMap((folder) => listFolder(folder).map((version) => join(folder, version)))
    .filter((folder) => isOf(basename(folder)))
    .sort((a, b) => basename(b).replace(/^v/, '').localeCompare(basename(a).replace(/^v/, ''), 'en', { numeric: true }))
    .flatMap((folder) => [join(folder, 'bin/node'), join(folder, 'installation/bin/node')]);
  for (const path of [...onPath, ...managed, process.execPath]) {
    const node = isExecutable(path) && !readShim(path) ? await identify(work, path) : undefined;
    if (node && isOf(node.version)) return node;
  }
  return undefined;
}

/** Each holds one folder for each version. */
function managedFolders(): string[] {
  const under = (variable: string, usual: string, part: string): string => join(process.env[variable] || usual, part);
  const [home, data] = [homeDir(), xdgDataHome()];
  return [
    under('NVM_DIR', join(home, '.nvm'), 'versions/node'),
    under('FNM_DIR', join(data, 'fnm'), 'node-versions'),
    join(home, '.fnm/node-versions'),
    under('VOLTA_HOME', join(home, '.volta'), 'tools/image/node'),
    under('ASDF_DATA_DIR', join(home, '.asdf'), 'installs/nodejs'),
    under('MISE_DATA_DIR', join(data, 'mise'), 'installs/node'),
    under('NODENV_ROOT', join(home, '.nodenv'), 'versions'),
    under('N_PREFIX', '/usr/local', 'n/versions/node'),
  ].filter((folder) => folder.startsWith('/'));
}

/** The real program behind a link or a version manager's wrapper. */
async function identify(work: Work, program: string | undefined): Promise<Interpreter | undefined> {
  if (program === undefined) return undefined;
  if (realpathSync(program) === ownNode().path) return ownNode();
  return work.once(`identify ${program}`, async () => {
    const { status, stdout } = await runOutside(work, program, [
      '-p',
      'process.versions.node + " " + process.execPath',
    ]);
    const [, version, path] = /^(\d+\.\d+\.\d+)\S* (\/.*)$/m.exec(stdout) ?? [];
    return status === 0 && version && path ? { kind: 'node', path: realpathSync(path), version } : undefined;
  });
}
