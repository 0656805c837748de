/** What a new version has lost against the one that it replaces. */
import { join } from 'node:path';
import { PtappError } from '../../base/errors.ts';
import { shellWord } from '../../base/escape.ts';
import { listFolder } from '../../base/files.ts';
import { prefixDir, versionDir } from '../../base/layout.ts';
import { isObject } from '../../base/store.ts';
import { readDistributions } from '../../install/python/tree.ts';
import { readPackageLock, shimsCommand, type Tool } from '../store/records.ts';

/** Warnings, to be shown once `next` is current. */
export function lossesBetween(old: Tool, next: Tool): string[] {
  const name = shellWord(next.name);
  const dropped = addedByTool(old, next);
  const words = dropped.map(shellWord).join(' ');
  const cure = `${shimsCommand('inject')} ${name} ${words}`;
  return [
    ...(dropped.length > 0
      ? [`Dropped, as ${next.name} had added them to its own prefix: ${dropped.join(', ')}. To keep them, run: ${cure}`]
      : []),
    ...(isNewlyRefused(old, next)
      ? [
          `The install scripts of ${old.record.version} were not refused this, so ${next.name} may be broken now. To go back, run: ${shimsCommand('rollback')} ${name}`,
        ]
      : []),
  ];
}

function isNewlyRefused(old: Tool, { record }: Tool): boolean {
  return record.previous === old.id && (record.refusals ?? []).some((one) => !old.record.refusals?.includes(one));
}

/** The packages in the old prefix that ptapp did not put there, and that the new one lacks. */
function addedByTool(old: Tool, next: Tool): string[] {
  const packages = unlessUnreadable(() => readPackageLock(old))?.packages;
  if (!isObject(packages)) return [];
  const locked = Object.keys(packages).map((key) => key.replace(/^node_modules\//, ''));
  const plugins = old.record.plugins.map(({ name }) => name);
  const own = old.name.slice(0, old.name.length - old.record.suffix.length);
  const known = new Set([own, ...locked, ...plugins]);
  const added = packagesIn(old).filter((name) => !known.has(name));
  const kept = added.length > 0 ? packagesIn(next) : [];
  return added.filter((name) => !kept.includes(name));
}

function packagesIn({ folder, id, record }: Tool): string[] {
  const prefix = prefixDir(versionDir(folder, id));
  if (record.request.ecosystem === 'pip') return readDistributions(prefix).map((each) => each.package);
  const modules = join(prefix, 'node_modules');
  return listFolder(modules)
    .filter((name) => !name.startsWith('.'))
    .flatMap((name) => (name.startsWith('@') ? listFolder(join(modules, name)).map((own) => `${name}/${own}`) : name));
}

function unlessUnreadable<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof PtappError) return undefined;
    throw error;
  }
}
