import t from 'tap';
import { makeHome } from './home.ts';

t.test("a command gets none of tap's environment, and no terminal", async (t) => {
  const home = makeHome(t, { user: true });
  const names = (await home.must('env')).match(/^\w+(?==)/gm);
  t.same(names?.sort(), ['HOME', 'LANG', 'PATH', 'TMPDIR']);
  t.not(await home.must('id', ['-u']), '0\n');
  t.not((await home.run('sh', ['-c', ': </dev/tty'])).status, 0);
});

t.test('a command on a pty can be answered', async (t) => {
  const terminal = makeHome(t, { user: true }).terminal('sh', [
    '-c',
    'printf "name? "; read x </dev/tty; echo "hi $x"; exit 4',
  ]);
  await terminal.expect('name? ');
  terminal.type('you\r');
  t.same(await terminal.done, { status: 4, signal: 0 });
  t.same(await terminal.screen(), ['name? you', 'hi you']);
});
