import { statSync } from 'node:fs';
import { PtappError } from '../base/errors.ts';
import { policyFile, profileFile } from '../base/layout.ts';
import type { ToolShim } from './record-format.ts';

/** Why a shim would not start under its profile. One that has been compiled since it last changed is not read. */
export async function profileProblem(shims: readonly ToolShim[]): Promise<string | undefined> {
  for (const { path } of shims.filter(isUncompiled)) {
    try {
      (await import('../profiles/profile.ts')).readProfile(path);
    } catch (error) {
      if (!(error instanceof PtappError)) throw error;
      return [error.message, error.hint]
        .join(' ')
        .replace(/\s*\n\s*/g, ' ')
        .trim();
    }
  }
  return undefined;
}

function isUncompiled({ path }: ToolShim): boolean {
  const changed = (file: string): number => statSync(file, { throwIfNoEntry: false })?.ctimeMs ?? 0;
  return changed(profileFile(path)) >= changed(policyFile(path));
}
