import { readdirSync, writeFileSync } from 'node:fs';
import t from 'tap';
import { profileFile } from '../../src/base/layout.ts';
import { makeHome, type Outcome, type RunOptions } from '../support/home.ts';
import { ANY_EXEC, questionsOn, savedRules } from './session.ts';

const home = makeHome(t).enter();
const ptapp = (args: string[], options?: RunOptions): Promise<Outcome> => home.run('ptapp', args, options);

t.test("the status and stdout are the program's own", async (t) => {
  t.match(await ptapp(['sh', '-c', 'echo "$0 $1"; exit 7', '-q', '--help']), {
    status: 7,
    stdout: '-q --help\n',
    stderr: /^ptapp: running sh -c .*\(profile \/usr\/bin\/sh, 0 saved rules\)\n$/,
  });
  t.same(await ptapp(['-qP', '--', 'sh', '-c', 'kill -TERM $$']), {
    status: null,
    signal: 'SIGTERM',
    stdout: '',
    stderr: '',
  });
  home.write('~/.local/bin/doctor', '#!/bin/sh\necho mine\n', 0o755);
  t.equal((await ptapp(['--', 'doctor'])).stdout, 'mine\n', 'after -- a word is never a subcommand');
});

t.test('arguments and names keep their bytes', async (t) => {
  writeFileSync(Buffer.from(`${home.work}/run\xff`, 'latin1'), '#!/bin/sh\n: >"$1"\n', { mode: 0o755 });
  await home.must('sh', ['-c', String.raw`ptapp --allow 'write(./*)' "$(printf './run\377')" "$(printf 'caf\351')"`]);
  t.ok(readdirSync(home.work, 'latin1').includes('caf\xe9'));
});

t.test('a command that cannot be run gives 127 or 126, and bad usage 2', async (t) => {
  home.write('plain', 'text');
  t.match(await ptapp(['no-such-command']), { status: 127, stderr: 'no-such-command: command not found' });
  t.match(await ptapp(['./plain']), { status: 126, stderr: 'chmod +x ./plain' });
  t.match(await ptapp(['/usr']), { status: 126, stderr: 'is a folder' });
  t.match(await ptapp(['--allow', 'write(/a', 'true']), { status: 2, stderr: 'write(/a' });
  t.match(await ptapp(['--bogus', 'true']), { status: 2, stderr: 'Unknown flag --bogus' });
  t.match(await ptapp([]), { status: 2, stdout: /^$/, stderr: 'Usage:' });
});

t.test('a malformed stored rule stops the run, with the name of its file', async (t) => {
  const stored = JSON.stringify({ formatVersion: 1, key: 'broken', allow: ['write(./**)'], deny: ['write(/a'] });
  home.write(profileFile('broken'), stored);
  t.match(await ptapp(['--profile', 'broken', 'touch', 'b']), { status: 125, stderr: profileFile('broken') });
  t.notOk(home.exists('b'));
  t.equal(home.read(profileFile('broken')), stored);
});

t.test('with no terminal, a short summary gives the commands that allow what was refused', async (t) => {
  const many = Array.from({ length: 60 }, (_, n) => `: >out${n}.txt`).map((one) => `(${one}) 2>&-`);
  for (const [profile, script] of [
    ['few', `mkdir "it's here" && touch "it's here/a"`],
    ['random', 'mktemp "$TMPDIR/work.XXXXXXXXXXXX"'],
    ['many', many.join('; ')],
  ] as const) {
    const args = ['-q', ...ANY_EXEC, '--profile', profile, 'sh', '-c', script];
    const refused = await ptapp(args);
    t.not(refused.status, 0);
    t.match(refused.stderr, 'no terminal');
    t.ok(refused.stderr.split('\n').length < 12, refused.stderr);
    await home.must('sh', ['-ec', refused.stderr.match(/^ {2}ptapp rules add .*/gm)?.join('\n') ?? 'false']);
    t.match(await ptapp(args), { status: 0, stderr: /^$/ });
  }
});

t.test('-P and PTAPP_NO_PROMPT refuse even on a terminal', async (t) => {
  const flagged = home.terminal('ptapp', ['-P', 'touch', 'np'], { env: { PTAPP_NO_BLOCK: '1' } });
  const exported = home.terminal('ptapp', ['touch', 'np'], { env: { PTAPP_NO_PROMPT: '1' } });
  for (const terminal of [flagged, exported]) {
    t.equal((await terminal.done).status, 1);
    t.equal(questionsOn(terminal), 0);
    t.match(terminal.text, /Operation not permitted.*ptapp rules add \/usr\/bin\/touch/s);
  }
  t.notOk(home.exists('np'));
});

t.test('PTAPP_NO_BLOCK ends the run at the first question', async (t) => {
  const args = ['-q', '--allow', 'write(./nb1)', 'sh', '-c', ': >nb1; : >nb2; echo went on'];
  const outcome = await ptapp(args, { env: { PTAPP_NO_BLOCK: '1' } });
  t.match(outcome, { status: 3, stdout: /^$/, stderr: /open\(.*nb2.*PTAPP_NO_BLOCK.*--background-dir/s });
  t.same([home.exists('nb1'), home.exists('nb2')], [true, false]);
});

t.test('a regex is confirmed, and one that runs away refuses', async (t) => {
  const numbered = await ptapp(['--allow', String.raw`write(/.*/r[0-9]+\.pid/)`, 'touch', 'r42.pid', 'rx.pid']);
  t.same([numbered.status, home.exists('r42.pid'), home.exists('rx.pid')], [1, true, false]);
  const name = `${'a'.repeat(60)}!`;
  const runaway = await ptapp(['--allow', 'write(./**)', '--deny', 'write(/.*/(a+)+b/)', 'touch', name]);
  t.match(runaway, { status: 1, stderr: '(a+)+b' });
  t.notOk(home.exists(name));
});

t.test('--log-only allows all, and prints each operation on stdout', async (t) => {
  const { stdout } = await ptapp(['--log-only', 'sh', '-c', 'mkdir -p d/e; rm -r d; : >logged']);
  const expected = ['exec(/usr/bin/rm, [rm, -r, d])', `rmdir(${home.at('d/e')})`, `mkdir(${home.at('d')})`];
  t.same(
    expected.filter((line) => !stdout.split('\n').includes(line)),
    [],
  );
  t.ok(home.exists('logged'));
});

t.test('--strace and --debug report, and decide as usual', async (t) => {
  const { stderr } = await ptapp(['--strace', 'calls', '--debug', '--allow', 'write(./s1)', 'mkdir', 's1', 's2']);
  t.match(
    home.read('calls'),
    /^\[pid \d+\] mkdir(at)?\(.*\) {2}# mkdir\(.*\/s1\)\n\[pid \d+\] .* {2}# mkdir\(.*\/s2\)\n$/,
  );
  t.match(stderr, /allowed mkdir\(.*s1\): rule write\(\.\/s1\)\n.*refused mkdir\(.*s2\): no rule/s);
  t.same([home.exists('s1'), home.exists('s2')], [true, false]);
  t.match(await ptapp(['--strace', 'no/such/file', 'echo', 'ran']), { status: 125, stdout: /^$/ });
});

t.test('inside the sandbox, ptapp loosens nothing', async (t) => {
  const outer = ['-q', ...ANY_EXEC, '--allow', 'write(./in1)', '--', 'ptapp'];
  const loosened = await ptapp([...outer, '--allow', 'write(**)', '--', 'touch', 'in1', 'in2']);
  t.match(loosened, { status: 1, stderr: '--allow has no effect' });
  t.same([home.exists('in1'), home.exists('in2')], [true, false]);
  for (const flags of [['--deny', 'write(./in1)'], ['--strict']]) {
    t.match(await ptapp([...outer, ...flags, 'echo', 'ran']), { status: 125, stdout: /^$/, stderr: flags[0] });
  }
});

t.test('a daemon does not keep the output open through the agent', async (t) => {
  const script = '(: >refused) 2>&-; (until [ -e stop ]; do sleep 0.1; done) <&- >&- 2>&- &';
  t.match(await ptapp([...ANY_EXEC, 'sh', '-c', script]), { status: 0, stderr: 'was refused' });
  home.write('stop');
});

t.test('rules learn offers rules that cover the run', async (t) => {
  const command = ['--profile', 'learnt', '--', 'sh', '-c', 'mkdir -p dist/x; touch dist/x/1 dist/2; rm -r dist'];
  const unsaved = await ptapp(['rules', 'learn', ...command]);
  t.match(unsaved, { status: 0, stdout: /^$/, stderr: /write\(\.\/dist\/\*\*\).*Nothing was saved/s });
  for (const key of ['n', 'y']) {
    t.equal((await ptapp(command)).status === 0, false);
    const terminal = home.terminal('ptapp', ['rules', 'learn', ...command]);
    await terminal.expect('Save them? [y/N] ');
    terminal.type(`${key}\r`);
    t.equal((await terminal.done).status, 0);
  }
  t.equal((await savedRules(home, 'learnt')).allow.length, 4);
  t.match(await ptapp(['-q', ...command]), { status: 0, stderr: /^$/ });
  t.match(await ptapp(['rules', 'learn', '--yes', 'sh', '-c', ': >l; exit 4']), { status: 4, stderr: 'Saved.' });
  t.same((await savedRules(home, 'sh')).allow, ['write(./l)']);
});
