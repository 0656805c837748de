import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { PtappError } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';
import { unpackedPipDir } from '../../base/layout.ts';
import type { Interpreter } from '../ecosystem.ts';
import { requireProgram } from '../missing.ts';
import { findProgram } from '../path.ts';
import { failure, quoteOutput, runOutside } from '../run.ts';
import { helperFile, type Work } from '../work.ts';

export interface Python extends Interpreter {
  /** The folder that holds the `pip` package. */
  readonly pip: string;
}

/** What pip_probe.py prints. */
interface Facts {
  readonly path: string;
  readonly version: string;
  readonly venv?: boolean;
  readonly pip?: string | null;
  readonly wheel?: string | null;
}

const UNPACK = `import compileall, sys, zipfile
zipfile.ZipFile(sys.argv[1]).extractall(sys.argv[2])
compileall.compile_dir(sys.argv[2], quiet=2, workers=0)`;

/** The form of `--python` to store: a path becomes absolute, and a name or version stays. */
export function recordPython(typed: string): string {
  return typed.includes('/') ? resolve(typed) : typed;
}

/** Finds the real program behind `--python` or `python3`, and a pip for it. */
export function findPython(work: Work, wanted: string | undefined): Promise<Python> {
  return work.once(`python ${wanted}`, async () => {
    const program = locate(wanted);
    const { status, stdout, output } = await runOutside(work, program, [
      '-E',
      '-s',
      '-B',
      helperFile('python/helpers/pip_probe.py'),
    ]);
    const line = stdout.split('\n').findLast((each) => each.startsWith('{"'));
    if (status !== 0 || !line) throw unusable(quoteOutput(`${program} is not a working Python`, output));
    const { path, version, venv, pip, wheel } = JSON.parse(line) as Facts;
    const what = escapeText(`Python ${version} (${path})`);
    if (venv === undefined) throw unusable(`${what} is too old: ptapp needs 3.8 or later.`);
    const folder = venv && (pip ?? (wheel && (await unpackPip(work, path, version, wheel))));
    if (folder) return { kind: 'python', path, version, pip: folder };
    throw noVenv(`${what} has no ${venv ? 'pip, and its venv module has no ensurepip' : 'venv module'}.`);
  });
}

/** Makes a venv with no pip in it, and returns its Python. Once it holds a package, start that only in the sandbox. */
export async function makeVenv(work: Work, python: Python, folder: string): Promise<string> {
  const { status, output } = await runOutside(work, python.path, ['-I', '-m', 'venv', '--without-pip', folder]);
  if (status === 0) return join(folder, 'bin/python');
  if (/No module named '?(venv|ensurepip)/.test(output)) throw noVenv(quoteOutput('Python has no venv module', output));
  throw failure('Python could not make a virtual environment', output);
}

function locate(wanted: string | undefined): string {
  if (wanted === undefined) return findProgram('python3') ?? findProgram('python') ?? requireProgram('python3');
  const name = /^\d+(\.\d+)?$/.test(wanted) ? `python${wanted}` : wanted;
  const found = findProgram(name) ?? findProgram(join(resolve(name), 'bin/python'));
  if (found) return found;
  throw unusable(`The Python ${escapeText(name)} ${name.includes('/') ? 'does not exist' : 'is not on PATH'}.`);
}

/** From its wheel, pip would compile itself at every start. Package code can read this copy, but not change it. */
async function unpackPip(work: Work, python: string, version: string, wheel: string): Promise<string> {
  const folder = unpackedPipDir(`${basename(wheel, '.whl')}-${version}`);
  if (existsSync(join(folder, 'pip/__init__.py'))) return folder;
  const staging = join(work.folder('pip'), 'unpacked');
  const { status, output } = await runOutside(work, python, ['-I', '-c', UNPACK, wheel, staging]);
  if (status !== 0) throw failure(`Python could not unpack ${wheel}`, output);
  try {
    mkdirSync(dirname(folder), { recursive: true });
    if (!existsSync(join(folder, 'pip/__init__.py'))) rmSync(folder, { recursive: true, force: true });
    renameSync(staging, folder);
    return folder;
  } catch {
    // Another install was quicker, or scratch space is on another file system. Our own copy serves as well.
    return staging;
  }
}

function unusable(message: string): PtappError {
  const hint = 'Install Python 3.8 or later, and name it with --python VERSION or --python PATH.';
  return new PtappError('missing-requirement', message, hint);
}

function noVenv(message: string): PtappError {
  const hint = 'On Debian or Ubuntu: sudo apt install python3-venv. Or name another Python with --python.';
  return new PtappError('missing-requirement', message, hint);
}
