import t from 'tap';
import { makeHome, type Outcome } from '../support/home.ts';

const home = makeHome(t);
const approve = (...args: string[]): Promise<Outcome> => home.run('ptrace-approve', args);

t.test('an approved exec is trusted, unless -f is given', async (t) => {
  const command = (file: string): string[] => ['--allow', 'exec(...)', '--', 'sh', '-c', `touch ${file}; true`];
  await approve(...command('trusted'));
  await approve('-f', ...command('traced'));
  await home.run('ptapp', command('default'));
  await home.run('ptapp', ['--trust-children', ...command('asked-for')]);
  const made = ['trusted', 'traced', 'default', 'asked-for'].filter((file) => home.exists(file));
  t.same(made, ['trusted', 'asked-for']);
});

t.test('it has no subcommands, and the key is the path as found', async (t) => {
  await home.must('ln', ['-s', '/bin/echo', `${home.mkdir(home.bin)}/rules`]);
  t.match(await approve('rules', 'show'), { stdout: 'show\n', stderr: `profile ${home.bin}/rules,` });
});

t.test('the old profiles.json works, is never changed, and does not come back once cleared', async (t) => {
  const old = JSON.stringify({
    '/usr/bin/touch': [`open(${home.work}/*, _)`],
    '/usr/bin/touch:deny': ['open(**/secret, _)'],
    named: ['mkdir(...)'],
  });
  home.write('~/.config/ptrace-approve/profiles.json', old);
  await approve('touch', 'fine', 'secret');
  t.same([home.exists('fine'), home.exists('secret')], [true, false]);
  t.match((await approve('--list')).stdout, /\/usr\/bin\/touch.*open\(\*\*\/secret, _\).*named.*mkdir\(\.\.\.\)/s);
  t.match(await approve('--rules', 'touch'), { status: 0, stdout: 'secret' });
  t.match(await approve('--clear', 'touch'), { status: 0, stdout: 'Cleared' });
  t.equal((await approve('touch', 'after')).status, 1);
  t.equal((await approve('--profile=named', 'mkdir', 'one')).status, 0);
  t.equal((await approve('--prof', 'named', '--clear-run', 'mkdir', 'two')).status, 1);
  t.notMatch((await approve('--list')).stdout, /touch|named/);
  t.match(await approve('--clear', 'unheard-of'), { status: 0, stdout: 'No rules' });
  t.equal(home.read('~/.config/ptrace-approve/profiles.json'), old);
});

t.test('a script that the original ptrace-pipx wrapped still runs', async (t) => {
  const key = `${home.bin}/wrapped`;
  home.write(key, `#!/usr/bin/env -S ptrace-approve --profile ${key} -- /bin/sh\n: >"$2"\n`, 0o755);
  t.match(await home.run('wrapped', ['--list', 'by-script']), { stderr: `ptapp rules add ${key}` });
  await home.must('ptapp', ['rules', 'add', 'wrapped', 'write(./by-script)']);
  await home.must('wrapped', ['--list', 'by-script']);
  t.ok(home.exists('by-script'));
});

t.test('--skill and --help explain it', async (t) => {
  const { stdout } = await approve('--skill');
  const topics = ['--background-respond', 'PTAPP_NO_BLOCK', 'deny_pattern', 'trust', '/regex/', 'suggestions'];
  t.same(
    topics.filter((topic) => !stdout.includes(topic)),
    [],
  );
  t.match(await approve('-h'), { status: 0, stdout: /--trace-children.*Examples:/s });
});
