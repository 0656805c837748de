import { cpSync, existsSync, mkdtempSync, readFileSync, realpathSync, renameSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';

export const CHECKOUT = resolve(import.meta.dirname, '../..');

/** Copies the built package to `folder`, with all that it needs to run. */
export function copyPackage(folder: string): string {
  const koffi = ['koffi', `@koromix/koffi-linux-${process.arch}`].map((name) => `node_modules/${name}`);
  for (const name of ['package.json', 'dist', 'shims', 'docs', 'src', ...koffi]) {
    cpSync(realpathSync(join(CHECKOUT, name)), join(folder, name), { recursive: true });
  }
  return folder;
}

/** The checkout, or a copy of it where that is closed to other users, as one under /root is. */
export function packageForAnyone(): string {
  if ([CHECKOUT, realpathSync(join(CHECKOUT, 'node_modules'))].every(isOpenToAll)) return CHECKOUT;
  const shared = join(tmpdir(), `ptapp-test-package-${readFileSync(join(CHECKOUT, 'dist/id'), 'utf8')}`);
  if (!existsSync(shared)) {
    const scratch = mkdtempSync(`${shared}-`);
    try {
      renameSync(copyPackage(join(scratch, 'ptapp')), shared);
    } catch (error) {
      // Another test file may have been quicker.
      if (!existsSync(shared)) throw error;
    } finally {
      rmSync(scratch, { recursive: true });
    }
  }
  return shared;
}

export function isOpenToAll(path: string): boolean {
  const open = existsSync(path) && (statSync(path).mode & 0o001) !== 0;
  return open && (path === dirname(path) || isOpenToAll(dirname(path)));
}
