/** Packs and installs ptapp itself. npm fetches its dependencies as the caller has set it up. */
import { execFileSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import type { Test } from 'tap';
import { which } from '../../src/base/which.ts';
import { CHECKOUT } from '../support/checkout.ts';
import { type Home, makeHome } from '../support/home.ts';

export const npm = (cwd: string, ...args: string[]): string =>
  execFileSync('npm', args, { cwd, encoding: 'utf8', stdio: 'pipe' });

export const pack = (place: Home, folder = CHECKOUT): string =>
  join(place.tmp, npm(folder, 'pack', '--silent', '--pack-destination', place.tmp).trim());

/** Returns npm's prefix, which has a space in its name and belongs to whoever runs the tests. */
export function installGlobally(place: Home, spec: string, ...flags: string[]): string {
  const prefix = join(place.root, 'npm prefix');
  npm(CHECKOUT, 'install', '--global', '--prefix', prefix, '--prefer-offline', '--no-audit', ...flags, spec);
  return prefix;
}

/** A home whose PATH has the installed commands, and not the checkout's. Of the system, it has only `tools`. */
export function homeWith(t: Test, prefix: string, tools: readonly string[]): Home {
  const home = makeHome(t, { user: true });
  const system = home.mkdir(join(home.root, 'system'));
  for (const tool of ['node', 'npm', 'python3', 'sh', 'true', ...tools]) {
    symlinkSync(which(tool, home.env.PATH) ?? tool, join(system, tool));
  }
  home.env.PATH = [home.bin, join(prefix, 'bin'), system].join(':');
  return home;
}
