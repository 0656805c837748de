/** Tools that are installed for all users. */
import { existsSync } from 'node:fs';
import { PtappError } from '../base/errors.ts';
import { enterGlobalHome, globalHome } from '../base/layout.ts';
import { isOpenToAll, openToAll } from '../base/open-to-all.ts';
import type { Built } from '../install/ecosystem.ts';

/** What `--global` does. Root's own Python or Node is often in a folder that no other user can enter, so it comes last. */
export function actGlobally(): void {
  enterGlobalHome();
  const folders = process.env.PATH?.split(':');
  if (folders)
    process.env.PATH = [...folders.filter(isOpenToAll), ...folders.filter((at) => !isOpenToAll(at))].join(':');
}

/** Lets every user run a version that has just been built. Returns warnings. */
export function shareVersion(
  version: string,
  { interpreter, commands, editableFolder }: Built,
  binDir: string,
): string[] {
  if (commands.some(({ interpreted }) => interpreted) && !isOpenToAll(interpreter.path)) {
    const message = `Other users cannot run ${interpreter.path}, since it or a folder above it is closed to them.`;
    throw new PtappError('missing-requirement', message, `Name one that all can run, with --${interpreter.kind} PATH.`);
  }
  openToAll(version);
  const places = [globalHome(), binDir, ...(editableFolder ? [editableFolder] : [])];
  return places
    .filter((place) => existsSync(place) && !isOpenToAll(place))
    .map((place) => `Other users cannot run the tool while ${place}, or a folder above it, is closed to them.`);
}
