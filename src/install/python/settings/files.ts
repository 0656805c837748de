import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { withoutCredentials } from '../../redact.ts';
import type { Work } from '../../work.ts';
import type { Pins } from '../lock.ts';
import type { Settings } from './config.ts';

export type ConstraintFiles = Partial<Record<'pins' | 'constraints' | 'buildConstraints', string>>;

/** Writes the constraints for an installer, with no login. `addressOf` replaces the URL of an archive. */
export function writeConstraints(
  work: Work,
  settings: Settings,
  pins: Pins = new Map(),
  addressOf = withoutCredentials,
): ConstraintFiles {
  const folder = work.folder('constraints');
  const write = (name: string, lines: readonly string[]): string | undefined => {
    if (lines.length === 0) return undefined;
    const address = (url: string): string => (/^https?:/i.test(url) ? addressOf(url) : withoutCredentials(url));
    writeFileSync(join(folder, name), lines.join('\n').replace(/\b[a-z][a-z+]*:\/\/\S+/gi, address));
    return join(folder, name);
  };
  return {
    pins: write(
      'pins.txt',
      [...pins].flatMap(([name, { version, loose }]) => (loose ? [] : `${name}==${version}`)),
    ),
    constraints: write('constraints.txt', settings.constraints),
    buildConstraints: write('build.txt', settings.buildConstraints),
  };
}
