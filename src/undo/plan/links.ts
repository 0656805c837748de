/** A file that lost a name may live on under one that the run never used. Only a search can find that. */
import { constants } from 'node:fs';
import type { Bytes } from '../../base/bytes.ts';
import { errnoOf } from '../../base/errors.ts';
import { ancestorsOf, childOf } from '../../rules/paths.ts';
import type { Disk } from '../disk/disk.ts';
import type { LoadedRun } from '../history/load.ts';
import { type File, typeOf } from '../history/tree.ts';
import type { Doubts } from './doubts.ts';

const MOST_ENTRIES = 50_000;

/** Looks under the folders of the lost names and under the run's start folder, and adds what it finds to the tree. */
export function findOtherNames({ history: { tree }, header }: LoadedRun, disk: Disk, doubts: Doubts): void {
  const wanted = new Map<string | undefined, File>();
  const folders = new Set<Bytes>();
  for (const { file, home, at } of tree.entries) {
    if (!home || at || file.isFolder || file.links <= file.names.length || file.names.some((name) => name.home))
      continue;
    wanted.set(file.id, file);
    const folder = ancestorsOf(tree.nameOf(home))[0];
    if (folder) folders.add(folder);
  }
  if (header && header.start.length > 1) folders.add(header.start);
  const devices = new Set([...wanted.keys()].map((id) => id?.split(':')[0]));

  let budget = MOST_ENTRIES;
  // The set grows while it is walked, so nearer folders come first.
  for (const folder of folders) {
    if (wanted.size === 0 || budget <= 0) return;
    try {
      for (const path of disk.list(folder).map((name) => childOf(folder, name))) {
        const seen = budget-- > 0 ? disk.look(path) : undefined;
        if (!seen || !devices.has(seen.id.split(':')[0])) continue;
        if (typeOf(seen.mode) === constants.S_IFDIR) folders.add(path);
        for (const [id, , , ctime] of doubts.statesOf(seen)) {
          const file = wanted.get(id);
          const slot = file?.type === typeOf(seen.mode) && ctime <= (file.until ?? 0) ? tree.slotAt(path) : undefined;
          if (!file || !slot || slot.now || slot.home) continue;
          tree.add(slot, file, true);
          wanted.delete(id);
        }
      }
    } catch (error) {
      if (!errnoOf(error)) throw error;
    }
  }
}
