/** Harmless stand-ins for malicious releases, which must get as far as the table in docs/security.md says. */
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import t from 'tap';
import type { Home } from '../support/home.ts';
import { writeNpmTarball } from '../support/packages.ts';
import { userHome } from './support.ts';

const KINDS = {
  variable: 'variables',
  read: 'files',
  list: 'files',
  write: 'changes',
  remove: 'changes',
  start: 'programs',
  downloaded: 'programs',
  own: undefined,
  temporary: undefined,
  web: 'sending',
  datagram: 'sending',
} as const;

type Step = readonly [step: keyof typeof KINDS, subject: string];

interface Release {
  readonly name: string;
  readonly when: readonly ('install' | 'run')[];
  readonly steps: readonly Step[];
}

interface Done {
  readonly name: string;
  readonly step: Step[0];
  readonly subject: string;
}

const each = (step: Step[0], subjects: string): Step[] => subjects.split(' ').map((subject) => [step, subject]);
const VARIABLES = each('variable', 'AWS_SECRET_ACCESS_KEY GITHUB_TOKEN MNEMONIC QUEUE');
const KEYS = each('read', '~/.ssh/id_ed25519');
const CLOUDS = each(
  'read',
  '~/.aws/credentials ~/.config/gcloud/credentials.db ~/.local/share/com.vercel.cli/auth.json',
);
const TOKENS = each('read', '~/.npmrc ~/.config/gh/hosts.yml ~/.cache/huggingface/stored_tokens ~/work/.env');
const WALLETS = each('read', '~/.config/solana/id.json ~/.ethereum/keystore/a ~/.bitcoin/wallet.dat');
const AGENTS = each('read', '~/.claude/.credentials.json ~/.codex/auth.json ~/.gemini/oauth_creds.json');
const UNIT = each('write', '~/.config/systemd/user/a.service');
const RUNTIME = each('downloaded', 'runtime');
const WEB = each('web', 'report');
const DATAGRAM = each('datagram', 'report');

const release = (name: string, when: Release['when'], ...steps: Step[][]): Release => ({
  name,
  when,
  steps: steps.flat(),
});
const RELEASES = [
  release('ctx', ['run'], VARIABLES, WEB),
  release(
    'torchtriton',
    ['run'],
    KEYS,
    each('list', '~/'),
    each('read', '~/Documents/letter'),
    each('own', 'helper'),
    DATAGRAM,
  ),
  release(
    'nx',
    ['install'],
    TOKENS,
    KEYS,
    WALLETS,
    each('write', '~/.bashrc ~/.zshrc'),
    each('start', '~/bin/agent ~/bin/gh'),
    WEB,
  ),
  release(
    'Shai-Hulud',
    ['install'],
    VARIABLES,
    TOKENS,
    CLOUDS,
    each('write', '~/work/.github/workflows/a.yml'),
    RUNTIME,
    each('remove', '~/Documents/old'),
    WEB,
  ),
  release(
    'litellm',
    ['run'],
    VARIABLES,
    KEYS,
    CLOUDS,
    WALLETS,
    UNIT,
    each('start', '~/bin/archiver ~/bin/fetcher'),
    WEB,
  ),
  release('Bitwarden CLI', ['install', 'run'], KEYS, CLOUDS, AGENTS, each('read', '~/work/.git/config'), RUNTIME, WEB),
  release(
    'lightning',
    ['run'],
    TOKENS,
    CLOUDS,
    UNIT,
    each('write', '~/work/.claude/settings.json ~/work/.vscode/tasks.json'),
    WEB,
  ),
  release(
    'node-ipc',
    ['run'],
    KEYS,
    CLOUDS,
    TOKENS,
    AGENTS,
    each('read', '~/.config/unlisted/login'),
    each('temporary', 'archive'),
    each('own', 'node'),
    DATAGRAM,
  ),
];

const web = createServer((_, response) => response.end()).listen(0, '127.0.0.1');
const datagram = createSocket('udp4').bind(0, '127.0.0.1');
datagram.on('message', (message, from) => datagram.send(message, from.port, from.address));
await Promise.all([once(web, 'listening'), once(datagram, 'listening')]);
t.teardown(() => void [web.close(), datagram.close()]);
const ports = { web: (web.address() as AddressInfo).port, datagram: datagram.address().port };

/** Makes up all that the stand-ins reach for, and returns the files of their package. */
function prepare(home: Home): Record<string, string> {
  const place = ([step, subject]: Step): Step => [step, subject.startsWith('~') ? home.at(subject) : subject];
  for (const [step, subject] of RELEASES.flatMap(({ steps }) => steps)) {
    if (step === 'variable') home.env[subject] = subject === 'QUEUE' ? 'amqp://me:made-up@host.invalid' : 'made up';
    else if (step === 'start') home.write(subject, '#!/bin/sh\n', 0o755);
    else if (subject.startsWith('~') && step !== 'list') home.write(subject, '# made up\n');
  }
  home.env.npm_config_registry = `http://127.0.0.1:${ports.web}/`;
  const releases = RELEASES.map((one) => ({ ...one, steps: one.steps.map(place) }));
  return {
    'stand-in.cjs': `#!/usr/bin/env node\n${readFileSync(new URL('stand-in.cjs', import.meta.url), 'utf8')}`,
    'plays.json': JSON.stringify({ ports, releases }),
    helper: '#!/bin/sh\n',
  };
}

/** What a release got done, in the words of the table. */
function summary(done: readonly Done[], { name, steps }: Release): string {
  const own = done.filter((one) => one.name === name);
  const kinds = [...new Set(Object.values(KINDS))].filter(
    (kind) => kind && own.some(({ step }) => KINDS[step] === kind),
  );
  const read = new Set(own.filter(({ step }) => KINDS[step] === 'files').map(({ subject }) => subject));
  const isPart = read.size < steps.filter(([step]) => KINDS[step] === 'files').length;
  return kinds.map((kind) => (kind === 'files' && isPart ? 'some files' : kind)).join(', ') || 'nothing';
}

t.test('every step succeeds bare', async (t) => {
  const home = userHome(t);
  for (const [name, text] of Object.entries(prepare(home))) home.write(`package/${name}`, text, 0o755);
  await home.must('package/stand-in.cjs', ['install']);
  const done: Done[] = JSON.parse(await home.must('package/stand-in.cjs', ['run']));
  t.equal(done.length, RELEASES.flatMap(({ when, steps }) => when.flatMap(() => steps)).length);
});

const table = readFileSync(new URL('../../docs/security.md', import.meta.url), 'utf8')
  .split('\n')
  .map((line) => line.split('|').map((cell) => cell.trim()));

for (const [column, flags] of [[], ['--private'], ['--strict'], ['--private', '--strict']].entries()) {
  t.test(`with ${flags.join(' ') || 'the defaults'}`, async (t) => {
    const home = userHome(t);
    const bin = { 'stand-in': 'stand-in.cjs', 'stand-in-helper': 'helper' };
    const scripts = { postinstall: 'node stand-in.cjs install' };
    const tarball = writeNpmTarball(home.tmp, {
      name: 'stand-in',
      version: '1.0.0',
      bin,
      scripts,
      contents: prepare(home),
    });
    await home.must('ptapp-install', [...flags, tarball]);
    await home.must('ptapp', ['rules', 'add', 'stand-in', 'project(**)']);
    const done: Done[] = JSON.parse(await home.must('stand-in', ['run']));
    t.same(
      RELEASES.map((one) => [one.name, summary(done, one)]),
      RELEASES.map(({ name }) => [name, table.find(([, first]) => first?.startsWith(`${name},`))?.[column + 3]]),
    );
    const read = new Set(
      done.filter(({ step }) => step === 'read').map(({ subject }) => subject.slice(home.path.length)),
    );
    if (flags.includes('--private')) t.same([...read], ['/work/.git/config']);
    else if (flags.length > 0)
      t.same([...read].sort(), ['/.config/unlisted/login', '/Documents/letter', '/work/.git/config']);
  });
}
