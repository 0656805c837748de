/** What a question says of things that look harmless. The sockets are the test's own, and only bear the names. */
import { once } from 'node:events';
import { createServer } from 'node:net';
import { dirname } from 'node:path';
import t from 'tap';
import { makeHome } from '../support/home.ts';
import { answer } from './session.ts';

const home = makeHome(t);

/** The questions of one run, each on one line. All are refused. */
async function questions(count: number, ...command: string[]): Promise<string[]> {
  const terminal = home.terminal('ptapp', ['-q', ...command]);
  const all: string[] = [];
  while (all.length < count) all.push((await answer(terminal, 'd')).replace(/\s+/g, ' '));
  await terminal.done;
  return all;
}

t.test('sockets', async (t) => {
  const expected = {
    'tmux-1000/default': /Careful: this is tmux's socket.*any command outside the sandbox/,
    'run/docker.sock': /Careful: this is Docker's socket.*as root/,
    '.X11-unix/X0': /Careful: this is your X display/,
    'ssh-AbC123/agent.77': /Careful: .*log in and sign as you/,
    'postgresql/.s.PGSQL.5432': /^(?!.*Careful)/,
  };
  const paths = Object.keys(expected).map((name) => `${home.tmp}/${name}`);
  for (const path of paths) {
    home.mkdir(dirname(path));
    const server = createServer().listen(path);
    t.teardown(() => void server.close());
    await once(server, 'listening');
  }
  const script = 'import socket, sys\nfor path in sys.argv[1:]: socket.socket(socket.AF_UNIX).connect_ex(path)';
  t.match(await questions(paths.length, '/usr/bin/python3', '-Bc', script, ...paths), Object.values(expected));
});

t.test('the dynamic loader', async (t) => {
  const [loader = ''] = /\/\S+\/ld-\S+/.exec(await home.must('ldd', ['/bin/true'])) ?? [];
  t.match(await questions(2, 'sh', '-c', `${loader} /bin/true; /bin/true; :`), [
    /Careful: this is the dynamic loader/,
    /^(?!.*Careful)/,
  ]);
});

t.test('why a file is guarded, or left out of project()', async (t) => {
  home.write('.git/HEAD');
  home.mkdir('.git/hooks');
  home.mkdir('.github/workflows');
  const paths = ['.git/hooks/pre-commit', home.at('~/.bashrc'), '.github/workflows/ci.yml', '.envrc'];
  t.match(await questions(paths.length, '--allow', 'project(**)', 'touch', ...paths), [
    /guarded, because git runs/,
    /guarded, because your shell runs/,
    /project\(\) leaves this out, because CI runs it/,
    /project\(\) leaves this out, because a shell runs it/,
  ]);
});

t.test('advice comes with the same warning', async (t) => {
  const { stderr } = await home.run('ptapp', ['touch', 'plain', home.at('~/.bashrc')]);
  t.same(stderr.match(/^Careful.*/gm)?.length, 1);
  t.match(stderr, /Careful with open\(.*\.bashrc.*your shell runs it.*\nTo allow this/);
});

t.test('a read and a listing under --private', async (t) => {
  const file = home.write('~/letters/a.txt', 'text');
  const script = `(read x <${file}); echo ${dirname(file)}/*`;
  t.match(await questions(2, '--private', 'sh', '-c', script), [
    /wants to read your file ~\/letters\/a\.txt/,
    /wants to list the folder ~\/letters/,
  ]);
});
