import { statSync } from 'node:fs';
import { PtappError } from '../../base/errors.ts';
import { listFolder } from '../../base/files.ts';
import { policyFileFinder, profilesDir, readableNameOf } from '../../base/layout.ts';
import type { ToolShim } from '../store/record-format.ts';

export type ProfileCheck = (shims: readonly ToolShim[]) => Promise<string | undefined>;

/** The check says why a shim would not start under its profile. To be quick, it reads only those not yet compiled. */
export function profileCheck(): ProfileCheck {
  const suspects = uncompiledProfiles();
  return async (shims) => {
    for (const { path } of shims) {
      if (!suspects.some((name) => name.startsWith(readableNameOf(path)))) continue;
      try {
        (await import('../../profiles/profile.ts')).readProfile(path);
      } catch (error) {
        if (!(error instanceof PtappError)) throw error;
        return `${error.message} ${error.hint ?? ''}`.replace(/\s*\n\s*/g, ' ').trim();
      }
    }
    return undefined;
  };
}

function uncompiledProfiles(): string[] {
  const [folder, policyFor] = [profilesDir(), policyFileFinder()];
  const changed = (file: string): number => statSync(file, { throwIfNoEntry: false })?.ctimeMs ?? 0;
  return listFolder(folder).filter(
    (name) => name.endsWith('.json') && changed(`${folder}/${name}`) > changed(policyFor(name)),
  );
}
