import { errnoOf } from '../base/errors.ts';
import { globalHomeOf } from '../engine/global-shim.ts';
import { isEmpty, type Profile, readUncheckedProfile } from '../profiles/profile.ts';
import { removeProfile, updateProfile } from './update-profile.ts';

/** Forgets a profile, and says whether there was one. An installed tool keeps its starter rules, and stays strict. */
export async function forgetRules(key: string): Promise<boolean> {
  const profile = readUnlessDamaged(key);
  if (profile?.tool && !globalHomeOf(key))
    await updateProfile(key, (now) => ({ ...now, allow: now.tool?.starter ?? [], deny: [] }));
  else await removeProfile(key);
  return !profile || !isEmpty(profile);
}

function readUnlessDamaged(key: string): Profile | undefined {
  try {
    return readUncheckedProfile(key);
  } catch (error) {
    if (errnoOf(error) === 'damaged') return undefined;
    throw error;
  }
}
