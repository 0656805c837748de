import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../../base/errors.ts';
import { failure } from '../run.ts';
import { fileWithin } from './folder.ts';
import type { Source } from './source.ts';

const NAMES = ['package.json', 'pyproject.toml', 'setup.py', 'setup.cfg', 'PKG-INFO'] as const;
const LARGEST = 10_000_000;

export type ProjectFiles = Partial<Record<(typeof NAMES)[number], string>>;

/** The files that describe a project, from the top of a folder or a tar archive. Nothing is unpacked. */
export async function readProjectFiles({ path, top }: Source): Promise<ProjectFiles> {
  const files: ProjectFiles = {};
  const keep = (name: (typeof NAMES)[number], content: Buffer): void => {
    files[name] = content.toString().replace(/^\uFEFF/, '');
  };
  if (top !== undefined) {
    for (const name of NAMES) {
      const file = fileWithin(top, join(path, name));
      if (file) keep(name, readFileSync(file));
    }
  } else if (!/\.(zip|whl)$/i.test(path)) {
    const { list } = await import('tar');
    await list({
      file: path,
      strict: true,
      onReadEntry(entry): void {
        const name = NAMES.find((known) => known === entry.path.replace(/^(\.\/)?[^/]+\//, ''));
        if (!name || entry.size > LARGEST) return;
        const chunks: Buffer[] = [];
        entry.on('data', (chunk) => chunks.push(chunk)).on('end', () => keep(name, Buffer.concat(chunks)));
      },
    }).catch((error: unknown) => {
      throw failure(`${path} is not a whole tar archive`, messageOf(error), 'Download or pack it again.');
    });
  }
  return files;
}
