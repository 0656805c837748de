import t from 'tap';
import { makeHome } from '../support/home.ts';
import { ANY_EXEC, answer, onTerminal, PROMPT, questionsOn, savedRules } from './session.ts';

const home = makeHome(t);
const flags = (profile: string): string[] => ['--profile', profile];

t.test('a and d decide one call each, and save nothing', async (t) => {
  const terminal = onTerminal(home, 'touch once; echo x >once; echo end');
  const question = await terminal.expect(PROMPT);
  t.match(question, 'ptapp: sh wants to create the file ./once');
  t.match(question, `open(${home.at('once')}, create+write)`);
  t.match(question, /Asked by its child touch once \(pid \d+\)/);
  t.notOk(home.exists('once'), 'nothing happens before the answer');
  terminal.type('a\r');
  t.match(await answer(terminal, 'd'), 'wants to overwrite the file ./once');
  await terminal.expect(/Operation not permitted\nend/);
  t.equal(home.read('once'), '');
  t.same(await savedRules(home, 'sh'), { allow: [], deny: [] });
});

t.test('p and D edit a rule that starts out as the operation', async (t) => {
  const script = 'echo >p1; echo >p2; echo >no; echo >no; echo end';
  const terminal = onTerminal(home, script, ...flags('edit'));
  await answer(terminal, 'p');
  await terminal.expect(`allow> open(${home.at('p1')}, create+truncate+write)`);
  terminal.type('\x7f\r');
  await terminal.expect(/position|column/);
  terminal.type('\x15mkdir(/elsewhere)\r');
  await terminal.expect('does not cover');
  terminal.type('\x15write(./p)\x1b[D*\r');
  await answer(terminal, 'D', '');
  await terminal.expect('end');
  t.equal(questionsOn(terminal), 2);
  t.same(
    ['p1', 'p2', 'no'].map((name) => home.exists(name)),
    [true, true, false],
  );
  t.same(await savedRules(home, 'edit'), {
    allow: ['write(./p*)'],
    deny: [`open(${home.at('no')}, create+truncate+write)`],
  });
  const again = onTerminal(home, script, ...flags('edit'));
  await again.done;
  t.equal(questionsOn(again), 0, 'the next run is silent');
});

t.test('a number saves that suggestion, and with r it lasts for the run', async (t) => {
  const once = onTerminal(home, 'touch a.js b.js', ...flags('ready'));
  t.match(await answer(once, '3r'), /\[3\] the project\s+project\(\*\*\)/);
  t.equal((await once.done).status, 0);
  const saved = onTerminal(home, 'touch a.js b.js c.txt', ...flags('ready'));
  await answer(saved, '3');
  t.equal((await saved.done).status, 0);
  t.same([questionsOn(once), questionsOn(saved)], [1, 1]);
  t.same((await savedRules(home, 'ready')).allow, ['project(**)']);
});

t.test('c trusts one process, t shows its ancestry, and a wrong key decides nothing', async (t) => {
  const terminal = onTerminal(home, 'touch c1 c2; touch c3; true');
  await answer(terminal, 'yes', '', '9', 't');
  await terminal.expect('Type one of 1, 2, 3, a, p');
  await terminal.expect(/\d+ sh -c 'touch c1 c2; touch c3; true'\n +\d+ touch c1 c2\n> /);
  t.notOk(home.exists('c1'));
  terminal.type('c\r');
  t.match(await answer(terminal, 'd'), './c3');
  await terminal.done;
  t.same(
    ['c1', 'c2', 'c3'].map((name) => home.exists(name)),
    [true, true, false],
  );
});

t.test('one refusal covers the other ways in which a program tries the same thing', async (t) => {
  home.write('there');
  await home.must('ln', ['-s', '/usr/bin', 'alias']);
  const script = 'touch there; PATH=/usr/bin:$PWD/alias; uname; uname';
  const terminal = home.terminal('ptapp', ['--allow', 'exec(**/touch, ...)', 'sh', '-c', script]);
  t.match(await answer(terminal, 'd'), 'write to the file ./there');
  t.match(await answer(terminal, 'd'), 'run /usr/bin/uname');
  t.match(await answer(terminal, 'a'), 'run /usr/bin/uname');
  await terminal.expect('Linux');
  t.equal(questionsOn(terminal), 3);
});

t.test('x refuses the rest, but saved rules still hold', async (t) => {
  const terminal = onTerminal(home, 'touch x1 x2 x3 fine', '--allow', 'write(./fine)');
  await answer(terminal, 'x');
  t.equal((await terminal.done).status, 1);
  t.equal(questionsOn(terminal), 1);
  t.same(
    ['x1', 'x2', 'x3', 'fine'].map((name) => home.exists(name)),
    [false, false, false, true],
  );
});

for (const [name, keys] of Object.entries({ q: 'q\r', 'Ctrl-C': '\x03', 'Ctrl-C in the editor': 'p\r\x03' })) {
  t.test(`${name} ends the run with 130`, async (t) => {
    const terminal = onTerminal(home, 'trap "" INT; touch quit; echo went on');
    await terminal.expect(PROMPT);
    terminal.type(keys);
    t.same(await terminal.done, { status: 130, signal: 0 });
    t.notMatch(terminal.text, /^went on/m);
    t.notOk(home.exists('quit'));
  });
}

t.test("the program's stdin and stdout are its own", async (t) => {
  const script = `printf 'a\\nq\\n' | ptapp -q --allow 'exec(...)' -- sh -c 'touch piped; cat' >out 2>err`;
  const terminal = home.terminal('sh', ['-c', script]);
  await answer(terminal, 'd');
  await terminal.done;
  t.equal(home.read('out'), 'a\nq\n');
  t.notMatch(home.read('err'), 'wants to');
  t.notOk(home.exists('piped'));
});

t.test('what is typed after a question goes to the program', async (t) => {
  const terminal = onTerminal(home, 'touch first; echo ready; read line; echo "got $line"');
  await answer(terminal, 'a');
  await terminal.expect('ready');
  terminal.type('hello\r');
  t.match(await terminal.expect(/got .*\n/), 'got hello');
});

t.test('parallel processes ask one at a time, and a saved rule settles those that wait', async (t) => {
  const terminal = onTerminal(home, 'for n in 1 2 3 4 5 6; do touch par$n & done; wait', ...flags('parallel'));
  await answer(terminal, 'a');
  await answer(terminal, '3');
  await terminal.done;
  t.equal(questionsOn(terminal), 2);
  t.ok([1, 2, 3, 4, 5, 6].every((n) => home.exists(`par${n}`)));
});

t.test('two runs on one terminal take turns, and share what is saved', async (t) => {
  const run = 'ptapp -q --profile turns -- touch';
  const terminal = home.terminal('sh', ['-c', `${run} t1 | ${run} t2`]);
  await answer(terminal, '3');
  await terminal.done;
  t.equal(questionsOn(terminal), 1);
  t.ok(home.exists('t1') && home.exists('t2'));
});

t.test('a rule that is saved elsewhere during the run is picked up, and its flags still hold', async (t) => {
  const script = 'echo ready; read line; touch late; touch denied; touch flagged';
  const terminal = onTerminal(
    home,
    script,
    ...flags('late'),
    '--deny',
    'write(./denied)',
    '--allow',
    'write(./flagged)',
  );
  await terminal.expect('ready');
  await home.must('ptapp', ['rules', 'add', '--profile', 'late', 'write(./late)', 'write(./denied)']);
  terminal.type('\r');
  await terminal.done;
  t.equal(questionsOn(terminal), 0);
  t.same(
    ['late', 'denied', 'flagged'].map((name) => home.exists(name)),
    [true, false, true],
  );
});

t.test('two runs that save at once both keep their rules', async (t) => {
  const terminals = ['one', 'two'].map((name) => onTerminal(home, `touch ${name}`, ...flags('both')));
  for (const terminal of terminals) await terminal.expect(PROMPT);
  for (const terminal of terminals) terminal.type('p\r\r');
  await Promise.all(terminals.map(({ done }) => done));
  t.equal((await savedRules(home, 'both')).allow.length, 2);
});

t.test('git config saves an allowed file after at most one question', async (t) => {
  home.write('cfg');
  const terminal = home.terminal('ptapp', ['--allow', 'write(./cfg)', '--', 'git', 'config', '-f', 'cfg', 'a.b', 'c']);
  await answer(terminal, '1');
  t.equal((await terminal.done).status, 0);
  t.equal(questionsOn(terminal), 1);
  t.match(home.read('cfg'), 'b = c');
});

t.test('the question fits 40 columns, and has no colour under NO_COLOR', async (t) => {
  const args = ['-q', ...ANY_EXEC, '--', 'sh', '-c', 'touch narrow.txt; true'];
  const plain = home.terminal('ptapp', args, { columns: 40, rows: 24, env: { NO_COLOR: '1' } });
  await plain.expect(PROMPT);
  const wide = plain.text.split('\n').filter((line) => line.length > 40);
  t.same(wide, [`  open(${home.at('narrow.txt')}, create+write)`], 'only the operation is left to the terminal');
  t.ok((await plain.screen()).length <= 24);
  t.notMatch(plain.output, /\[[\d;]*m/);
  plain.type('d\r');
  const coloured = home.terminal('ptapp', args);
  await answer(coloured, 'd');
  t.match(coloured.output, '\x1b[1;36m[a]');
  const dumb = home.terminal('ptapp', args, { env: { TERM: 'dumb' } });
  await dumb.expect('quit');
  dumb.type('a\r');
  await Promise.all([plain.done, coloured.done, dumb.done]);
  t.notMatch(dumb.output, '\x1b');
  t.ok(home.exists('narrow.txt'));
});

t.test('an ordinary user is asked too', async (t) => {
  const theirs = makeHome(t, { user: true });
  const terminal = theirs.terminal('ptapp', ['touch', 'a']);
  await answer(terminal, '1');
  t.equal((await terminal.done).status, 0);
  t.ok(theirs.exists('a'));
});
