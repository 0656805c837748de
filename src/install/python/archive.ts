import { failure } from '../run.ts';
import { runHelper } from './helper.ts';
import type { Catalog } from './index/catalog.ts';
import type { ProjectFile } from './index/page.ts';

/** Fetches a file, and asks helpers/archive.py about it. Nothing in it is unpacked or run. */
export async function askArchive(catalog: Catalog, file: ProjectFile, question: 'command' | 'python'): Promise<string> {
  const { work, python } = catalog.indexes;
  const args = [question, await catalog.fetch(file)];
  const { status, stdout, output } = await runHelper(work, python.path, ['-I', '-S', '-B'], 'archive', args);
  if (status === 0) return stdout;
  throw failure(`The archive ${file.filename} could not be read`, output.trim().split('\n').at(-1) ?? '');
}
