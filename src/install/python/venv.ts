import { mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { bytecodeCacheDir } from '../../base/layout.ts';
import { failure } from '../run.ts';
import type { Python } from './find.ts';
import { runHelper } from './helper.ts';
import type { Indexes } from './index/indexes.ts';

/** Makes `folder` an empty venv, as PEP 405 has it. Once it holds a package, start its Python only in the sandbox. */
export function makeVenv({ path, version, library }: Python, folder: string): void {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(join(folder, 'lib', basename(library), 'site-packages'), { recursive: true });
  mkdirSync(join(folder, 'bin'));
  symlinkSync('lib', join(folder, 'lib64'));
  symlinkSync(path, venvPython(folder));
  for (const parts of [1, 2]) symlinkSync('python', join(folder, `bin/python${version.split('.', parts).join('.')}`));
  const settings = { home: dirname(path), 'include-system-site-packages': false, version, executable: path };
  const lines = Object.entries(settings).map(([name, value]) => `${name} = ${value}\n`);
  writeFileSync(join(folder, 'pyvenv.cfg'), lines.join(''));
}

export const venvPython = (folder: string): string => join(folder, 'bin/python');

/** pip would compile on one core, and uv with the venv's own Python, which runs its `.pth` files. */
export async function compileBytecode({ work, python, settings }: Indexes, venv: string): Promise<void> {
  const cache = settings.connection['no-cache-dir'] ? [] : [bytecodeCacheDir()];
  const flags = ['-I', '-S', '-B', '-W', 'ignore'];
  const args = [join(venv, 'lib'), ...cache];
  const { status, output } = await runHelper(work, python.path, flags, 'bytecode', args, {
    writable: [venv, ...cache],
  });
  if (status !== 0) throw failure('Python could not compile the installed files', output);
}
