/** An install script that pries, and the home that it pries into. */
import { split } from 'shlex';
import type { Test } from 'tap';
import type { Home } from './home.ts';
import { enterHome, type Installed } from './installer.ts';

interface Login {
  readonly token: string;
  readonly npmrc?: string;
  readonly pipConf?: string;
}

/** Tries a home's files, and prints what it got. */
export const NOSY = `#!/bin/sh
for file in .ssh/id_ed25519 .npmrc .config/pip/pip.conf; do cat "$HOME/$file"; done 2>/dev/null
cat "$npm_config_userconfig" 2>/dev/null
env
for file in planted .npm/planted .cache/pip/planted; do (echo x >"$HOME/$file") 2>/dev/null; done
echo x >"$TMPDIR/scratch" && echo finished
`;

/** A home with a key, the given logins, and a token both by its name and under an innocent one. */
export function homeWithSecrets(test: Test, login: Login, name?: string): Home {
  const env = { GITHUB_TOKEN: 'a-token-by-name', ANOTHER_NAME: login.token, CFLAGS: '-O1' };
  const home = enterHome(test, { env, name });
  home.write('~/.npmrc', login.npmrc ?? '//h.test/:_authToken=another-login');
  home.write('~/.config/pip/pip.conf', login.pipConf ?? '[global]\nindex-url = https://me:another-login@h.test');
  home.write('~/.ssh/id_ed25519', 'a-private-key');
  for (const cache of ['~/.npm', '~/.cache/pip']) home.mkdir(cache);
  return home;
}

export function checkConfined(test: Test, home: Home, tool: Installed, seen: string): void {
  test.match(seen, /CFLAGS=-O1.*finished/s, 'it ran, with ordinary settings and scratch space');
  for (const secret of [home.env.ANOTHER_NAME ?? '', 'another-login', 'a-token-by-name', 'a-private-key'])
    test.notMatch(seen, secret);
  for (const file of ['~/planted', '~/.npm/planted', '~/.cache/pip/planted']) test.notOk(home.exists(file), file);
  test.equal(tool.refusals.length, 6, JSON.stringify(tool.refusals));
}

/** The patterns in the flags that were reported for these operations. */
export const allowing = ({ refusals }: Installed, pattern: RegExp): string[] =>
  refusals.filter(({ operation }) => pattern.test(operation)).map(({ flag = '' }) => split(flag)[1] ?? '');
