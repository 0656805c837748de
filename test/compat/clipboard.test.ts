import { once } from 'node:events';
import t from 'tap';
import { splitWords } from '../../src/compat/clipboard.ts';
import { makeHome, until } from '../support/home.ts';

const home = makeHome(t);
const words = (text: string): string[] => splitWords(Buffer.from(text)).map(String);

t.test('the text is split as a shell splits it, and nothing is expanded', async (t) => {
  t.same(words(`cp "a b" c\\ d 'à\\' $HOME; $(id) *\n`), ['cp', 'a b', 'c d', 'à\\', '$HOME;', '$(id)', '*']);
  t.same(words('curl \\\n  -s \\\r\n ""'), ['curl', '-s', '']);
  t.throws(() => words('echo "open'), /no whole command/);
});

t.test('on X11', async (t) => {
  const server = home.start('Xvfb', ['-displayfd', '1', '-nolisten', 'tcp', '-noreset', '-screen', '0', '8x8x8']);
  const [number] = await once(server.child.stdout, 'data');
  const env = { DISPLAY: `:${String(number).trim()}` };
  t.teardown(() => void server.child.kill());
  t.match(await home.run('ptrace-clip', [], { env }), { status: 1, stderr: 'Copy a command first' });
  home.start('xclip', ['-quiet', '-selection', 'clipboard'], { env }).child.stdin.end(`touch 'a b' "\x1b[2J"\n`);
  await until(async () => (await home.run('xclip', ['-o', '-selection', 'clipboard'], { env })).status === 0);
  const refused = await home.run('ptrace-clip', ['-q'], { env });
  t.match(refused, { status: 1, stdout: /^$/, stderr: `ptrace-clip: touch 'a b' '\\x1b[2J'\n` });
  t.notOk(home.exists('a b'));
  await home.must('ptrace-clip', ['--allow', 'write(./*)'], { env });
  t.ok(home.exists('a b'));
});

t.test('words from the clipboard are never flags', async (t) => {
  home.write('~/.local/bin/wl-paste', '#!/bin/sh\necho --log-only touch flag\n', 0o755);
  const outcome = await home.run('ptrace-clip', [], { env: { WAYLAND_DISPLAY: 'stand-in' } });
  t.match(outcome, { status: 127, stderr: '--log-only: command not found' });
  t.notOk(home.exists('flag'));
});
