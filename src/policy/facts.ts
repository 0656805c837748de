/** What the engine must know to work out `project`, `named` and `scratch` by itself. */
import type { Bytes } from '../base/bytes.ts';
import { toBytes } from '../base/bytes.ts';
import { scratchRecordFile } from '../base/layout.ts';
import { allSettings, PACKAGE_FOLDERS } from '../rules/settings.ts';
import { commonFolders } from '../rules/suggest/areas.ts';
import { decodeName } from '../rules/text.ts';
import type { Step } from './automaton.ts';
import { type Draft, pathLookup } from './draft.ts';
import { currentPlace } from './place.ts';
import { END, partSteps, WILDCARDS } from './steps.ts';

/** `owner` is the tool's folder, or else the profile's key. All profiles of one owner share what they make. */
export function addFacts(draft: Draft, owner: string): void {
  const anywhere = (lookup: string, name: string): Step[] => [lookup, END, WILDCARDS.folders, name, END];
  const settings = allSettings();
  // A symlink named `.github` would bring its own workflows.
  const holders = new Set(settings.flatMap(({ name }) => (name.includes('/') ? name.split('/', 1) : [])));
  draft.add({ class: 'fact', text: 'settings' }, [
    ...settings.map(({ parts }) => ['write', END, ...partSteps(parts), END]),
    ...[...holders].map((name) => anywhere('above', name)),
  ]);
  draft.add(
    { class: 'fact', text: 'packages' },
    PACKAGE_FOLDERS.map((name) => anywhere('packages', name)),
  );
  // The engine adds the TMPDIR of each run.
  const common = commonFolders(currentPlace('/' as Bytes, '/tmp')).map((folder) => draft.links.follow(folder).real);
  draft.add(
    { class: 'fact', text: 'common' },
    common.map((folder) => pathLookup('common', folder)),
  );
  const record = decodeName(toBytes(scratchRecordFile(owner)));
  draft.add({ class: 'fact', text: record }, [pathLookup('record', 'scratch')]);
}
