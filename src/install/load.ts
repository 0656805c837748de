import type { Ecosystem } from './ecosystem.ts';
import type { EcosystemName } from './sources/spec.ts';

/** Loads the installer for npm or pip. Both are heavy, so only the one in use is imported. */
export async function loadEcosystem(name: EcosystemName): Promise<Ecosystem> {
  return name === 'npm' ? (await import('./npm/npm.ts')).npm : (await import('./python/pip.ts')).pip;
}
