import { dirname, join } from 'node:path';
import { type Bytes, toBytes } from '../../base/bytes.ts';
import {
  cacheDir,
  configDir,
  dataDir,
  globalHome,
  homeDir,
  LISTENER_SUFFIX,
  legacyProfilesFile,
  profilesDir,
  stateDir,
  toolsDir,
  xdgCacheHome,
  xdgConfigHome,
  xdgDataHome,
  xdgStateHome,
} from '../../base/layout.ts';
import { spellFixedPath } from '../../rules/spell.ts';
import type { Draft } from '../draft.ts';
import { ownCode } from './own-code.ts';
import { changeLookups, locate, type Search } from './sites.ts';

/** Adds the places that no rule and no answer opens, and returns where they are. */
export function addProtected(draft: Draft, otherGlobalHome?: string): Bytes[] {
  const inUse = [dataDir(), configDir(), cacheDir(), stateDir(), dirname(legacyProfilesFile()), legacyProfilesFile()];
  // A run without today's variables finds its rules in these.
  const defaults = ['.local/share', '.config', '.cache', '.local/state'].map((base) => join(homeDir(), base));
  const others = [xdgDataHome(), xdgConfigHome(), xdgCacheHome(), xdgStateHome(), ...defaults]
    .map((base) => join(base, 'ptapp'))
    .filter((folder) => !inUse.includes(folder));
  // Whoever reached `rules watch` could put false questions to the user.
  draft.addPattern({ class: 'protect', text: `connect(/**/*${LISTENER_SUFFIX})` });
  return [
    ...protect(draft, inUse, { watch: true }),
    ...protect(draft, [profilesDir()], { watch: true, depth: 1 }),
    ...protect(draft, [toolsDir()], { depth: 1 }),
    ...protect(draft, [...new Set([...others, globalHome(), otherGlobalHome ?? globalHome()]), ...ownCode()], {}),
  ];
}

function protect(draft: Draft, paths: readonly string[], search: Search): Bytes[] {
  return paths.flatMap((path) => {
    const site = locate(draft, [path], search);
    draft.add(
      { class: 'protect', text: `write(${spellFixedPath(toBytes(path), draft.home)}/**)` },
      changeLookups(site),
    );
    return site.trees;
  });
}
