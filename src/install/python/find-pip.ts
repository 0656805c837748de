import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { PtappError } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';
import { unpackedPipDir } from '../../base/layout.ts';
import { failure } from '../run.ts';
import { runFetching } from '../sandbox/fetch.ts';
import type { Work } from '../work.ts';
import type { Python } from './find.ts';

/** The first pip with today's resolver. */
const OLDEST = '20.3';
const UNPACK = `import compileall, sys, zipfile
zipfile.ZipFile(sys.argv[1]).extractall(sys.argv[2])
compileall.compile_dir(sys.argv[2], quiet=2, workers=0)`;

export const hasPip = ({ pip, wheel }: Python): boolean => pip !== '' || wheel !== '';

/** A folder that holds this Python's `pip` package and nothing else, to be put on `sys.path`. */
export function findPip(work: Work, python: Python): Promise<string> {
  return work.once(`pip ${python.started}`, async () => {
    const what = escapeText(`Python ${python.version} (${python.path})`);
    if (!hasPip(python)) {
      const hint = 'On Debian or Ubuntu: sudo apt install python3-venv. Or name another Python with --python.';
      throw new PtappError('missing-requirement', `${what} has no pip, and no ensurepip module to give it one.`, hint);
    }
    const pip = python.pip || join(await unpackPip(work, python), 'pip');
    const version = /__version__ = ["']([\w.]+)/.exec(readFileSync(join(pip, '__init__.py'), 'utf8'))?.[1] ?? OLDEST;
    if (version.localeCompare(OLDEST, 'en', { numeric: true }) < 0) {
      const message = `${what} has pip ${version}, and ptapp needs ${OLDEST} or later.`;
      throw new PtappError('missing-requirement', message, 'Upgrade it: python3 -m pip install --user --upgrade pip');
    }
    const folder = work.folder('pip');
    symlinkSync(pip, join(folder, 'pip'));
    return folder;
  });
}

/** From its wheel, pip would compile itself at every start. Package code can read this copy, but not change it. */
async function unpackPip(work: Work, { path, version, wheel }: Python): Promise<string> {
  const folder = unpackedPipDir(`${basename(wheel, '.whl')}-${version}`);
  if (existsSync(join(folder, 'pip/__init__.py'))) return folder;
  const parent = work.folder('unpacked');
  const staging = join(parent, 'pip');
  const args = ['-I', '-B', '-c', UNPACK, wheel, staging];
  const { status, output } = await runFetching(work, { program: path, args, plainArgs: args, writable: [parent] });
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
