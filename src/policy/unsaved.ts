import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { xdgCacheHome } from '../base/layout.ts';
import type { Profile } from '../profiles/profile.ts';
import { type Draft, treeLookup } from './draft.ts';
import { resolvePath } from './place.ts';

/** Tells the engine where it keeps no old state for `ptapp undo`: in a tool's own cache, or with undo off, anywhere. */
export function addUnsaved(draft: Draft, profile: Profile): void {
  const folders = profile.undo === false ? ['/'] : ownCaches(profile);
  draft.add(
    { class: 'free', text: 'not saved for undo' },
    folders.map((folder) => treeLookup('unsaved', folder)),
  );
}

/** The cache's own name is not followed, so a link that the tool puts there leaves out nothing else. */
function ownCaches({ key, tool }: Profile): string[] {
  const names = new Set(
    [key, tool?.name ?? ''].map((name) => basename(name)).filter((name) => /^\w[\w.-]*$/.test(name)),
  );
  const [cache, temporary] = [resolvePath(xdgCacheHome()), resolvePath(tmpdir())];
  const user = process.getuid?.();
  return [...names].flatMap((name) => [
    join(cache, name),
    join(temporary, `${name}-${user}`),
    join(temporary, `${name}-cache-${user}`),
  ]);
}
