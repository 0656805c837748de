import t from 'tap';
import { logFile } from '../../src/base/layout.ts';
import { makeHome } from '../support/home.ts';
import { answer, savedRules } from './session.ts';

const home = makeHome(t).enter();
const refuse = (profile: string, ...command: string[]): Promise<{ status: number | null; stderr: string }> =>
  home.run('ptapp', ['-q', '--profile', profile, '--', ...command]);

async function groups(...args: string[]): Promise<{ operations: string[]; suggestions: object[] }[]> {
  return JSON.parse(await home.must('ptapp', ['rules', 'review', '--json', ...args], { cwd: home.tmp })).groups;
}

t.test('the summary points to a review, which groups the refusals and saves what is chosen', async (t) => {
  t.match(await home.must('ptapp', ['rules', 'review']), 'Nothing that was refused');
  const command = ['mkdir', 'a', 'b', 'c\x1b[2J', home.at('~/.ssh'), home.at('~/.skipped')];
  const [pointer = ''] = /ptapp rules review .*/.exec((await refuse('many', ...command)).stderr) ?? [];
  // It is started elsewhere than the run was.
  const terminal = home.terminal('sh', ['-c', pointer], { cwd: home.tmp });
  const first = await answer(terminal, 'a', '1r', '1');
  t.match(first, /many wanted to create the folder \.\/a\n.*also allows 2 more/s);
  t.notMatch(terminal.output, 'c\x1b');
  await terminal.expect('Saved');
  t.match(await answer(terminal, 'p', '\x15project(**)'), /\.\/b\n.*also allows 1 more/s);
  t.match(await answer(terminal, 'D', ''), /~\/\.ssh.*guarded/s);
  t.match(await answer(terminal, 'd'), '~/.skipped');
  t.equal((await terminal.done).status, 0);
  const { allow, deny } = await savedRules(home, 'many');
  t.same([allow.at(-1), deny], ['project(**)', [`mkdir(${home.at('~/.ssh')})`]]);
  t.same(
    (await groups('many')).map(({ operations }) => operations),
    [[`mkdir(${home.at('~/.skipped')})`]],
    'only what was skipped comes again',
  );
  await refuse('many', ...command);
  t.ok(home.exists('a') && home.exists('c\x1b[2J'));
});

t.test('it offers the rules that the question does', async (t) => {
  for (const [index, path] of ['new.js', '.envrc', home.at('~/.bashrc')].entries()) {
    const [profile, folder] = [`same${index}`, `${home.tmp}/same${index}`];
    const run = home.start('ptapp', ['--profile', profile, '--background-dir', folder, 'touch', path]);
    const { suggestions } = JSON.parse(await home.must('ptapp', ['--background-wait', folder]));
    await home.run('ptapp', ['--background-respond', folder, '1', 'deny']);
    await run.done;
    t.same((await groups(profile))[0]?.suggestions, suggestions);
  }
});

t.test('a wide rule does not pass for an answer about a guarded place', async (t) => {
  await home.must('ptapp', ['rules', 'add', '--profile', 'same2', 'write(~/**)']);
  t.equal((await groups('same2')).length, 1);
});

t.test('with no terminal it prints commands, also for a log of the first release', async (t) => {
  const operation = { name: 'mkdir', words: [home.at('old/dir')] };
  const line = (days: number, more = {}): string =>
    JSON.stringify({
      v: 1,
      time: Date.now() - days * 86_400_000,
      run: 7,
      pid: 7,
      profile: 'old',
      verdict: 'refused',
      rule: '',
      operation,
      ...more,
    });
  const lines = [line(9, { operation: { name: 'rmdir', words: ['/srv/x'] } }), line(1), line(1, { paths: 7 }), '{"v'];
  home.write(logFile('old'), lines.join('\n'));
  t.same([(await groups('old')).length, (await groups('old', '--days', '10')).length], [1, 2]);
  const [command = 'false'] =
    /^ {2}ptapp rules add .*/m.exec(await home.must('ptapp', ['rules', 'review', 'old'])) ?? [];
  await home.must('sh', ['-c', command]);
  t.same(await groups('old'), []);
  t.match(await home.run('ptapp', ['rules', 'review', 'no-such']), {
    status: 1,
    stderr: 'No tool, program or profile',
  });
});
