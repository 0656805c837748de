import { join, resolve } from 'node:path';
import { PtappError } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';
import { listFolder } from '../../base/files.ts';
import { homeDir, xdgDataHome } from '../../base/layout.ts';
import { isExecutable } from '../../base/which.ts';
import type { Interpreter } from '../ecosystem.ts';
import { keptInterpreter } from '../interpreter.ts';
import { requireProgram } from '../missing.ts';
import { findProgram } from '../path.ts';
import { quoteOutput } from '../run.ts';
import type { Work } from '../work.ts';
import { runHelper } from './helper.ts';

export interface Python extends Interpreter {
  /** The program that was found, which may be a venv's. Its packages are the user's, such as keyring. */
  readonly started: string;
  /** `sys.base_prefix`. */
  readonly base: string;
  /** The standard library's folder. */
  readonly library: string;
  /** The folder of its `pip` package, or empty. */
  readonly pip: string;
  /** Where it has no pip, the wheel of one that came with it, or empty. */
  readonly wheel: string;
}

const VERSION = /^(?:python)?(\d+(?:\.\d+){0,2})$/;

/** The form of `--python` to store: a path becomes absolute, and a name or version stays. */
export function recordPython(typed: string): string {
  const isFolder = !VERSION.test(typed) && !findProgram(typed) && isExecutable(resolve(typed, 'bin/python'));
  return typed.includes('/') || isFolder ? resolve(typed) : typed;
}

/** Finds the real program behind the tool's recorded Python, `--python` or `python3`. */
export function findPython(work: Work, wanted: string | undefined): Promise<Python> {
  return work.once(`python ${wanted} ${work.context.interpreter?.path}`, async () => {
    const kept = keptInterpreter(work, 'python');
    let failed: unknown;
    // pyenv has a wrapper on PATH for each of its versions, but only those of the selected ones work.
    for (const program of kept ? [kept] : candidates(wanted)) {
      try {
        return await describePython(work, program);
      } catch (error) {
        if (!(error instanceof PtappError) || error.code !== 'missing-requirement') throw error;
        failed ??= error;
      }
    }
    throw failed ?? notFound(wanted ?? 'python3');
  });
}

async function describePython(work: Work, program: string): Promise<Python> {
  // In a project's folder, a version manager's wrapper would start whatever that project names.
  const { status, stdout, output } = await runHelper(work, program, ['-E', '-B'], 'probe', [], { cwd: '/' });
  const lines = [...stdout.matchAll(/^ptapp (\w+) ?(.*)$/gm)];
  const facts = Object.fromEntries(lines.map(([, name = '', value = '']) => [name, value]));
  const { path, version, started, base = '', library = '', pip = '', wheel = '' } = facts;
  if (status !== 0 || !path || !version) throw unusable(quoteOutput(`${program} is not a working Python`, output));
  if (!started) throw unusable(escapeText(`Python ${version} (${path}) is too old: ptapp needs 3.8 or later.`));
  return { kind: 'python', path, version, started, base, library, pip, wheel };
}

function* candidates(wanted: string | undefined): Generator<string> {
  if (wanted === undefined) {
    yield findProgram('python3') ?? findProgram('python') ?? managedPythons('3')[0] ?? requireProgram('python3');
    return;
  }
  const version = VERSION.exec(wanted)?.[1];
  const found = wanted.includes('/')
    ? [wanted, join(wanted, 'bin/python')].find(isExecutable)
    : findProgram(version ? `python${version}` : wanted);
  if (found) yield found;
  if (version) yield* managedPythons(version);
}

/** The final releases of CPython that uv and pyenv have installed, of one version or series, newest first. */
function managedPythons(version: string): string[] {
  const { UV_PYTHON_INSTALL_DIR, PYENV_ROOT } = process.env;
  const folders = [
    UV_PYTHON_INSTALL_DIR?.startsWith('/') ? UV_PYTHON_INSTALL_DIR : join(xdgDataHome(), 'uv/python'),
    join(PYENV_ROOT?.startsWith('/') ? PYENV_ROOT : join(homeDir(), '.pyenv'), 'versions'),
  ];
  const found = folders.flatMap((folder) =>
    listFolder(folder).flatMap((name) => {
      const number = /^(?:cpython-)?(\d+\.\d+\.\d+)(?:-linux-.*)?$/.exec(name)?.[1];
      const program = ['python3', 'python'].map((file) => join(folder, name, 'bin', file)).find(isExecutable);
      return number && program && `${number}.`.startsWith(`${version}.`) ? [{ number, program }] : [];
    }),
  );
  return found.sort((a, b) => b.number.localeCompare(a.number, 'en', { numeric: true })).map(({ program }) => program);
}

function notFound(wanted: string): PtappError {
  const version = VERSION.exec(wanted)?.[1];
  if (version) return unusable(`The Python python${version} is not on PATH, and neither uv nor pyenv has it.`);
  return unusable(`The Python ${escapeText(wanted)} ${wanted.includes('/') ? 'does not exist' : 'is not on PATH'}.`);
}

function unusable(message: string): PtappError {
  const hint = 'Install Python 3.8 or later, and name it with --python VERSION or --python PATH.';
  return new PtappError('missing-requirement', message, hint);
}
