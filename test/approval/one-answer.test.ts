/** An answer holds for all the commands of a tool, however it is given, and advice is pasted once. */
import t from 'tap';
import { makeBench } from '../shims/bench.ts';
import { until } from '../support/home.ts';
import { answer, questionsOn } from './session.ts';

const home = makeBench(t, { user: true });
const SCRIPT = '#!/bin/sh\neval "$1"\n';
const bin = { first: 'first.sh', second: 'second.sh' };
await home.install(
  home.tarball({ name: 'pair', version: '1.0.0', bin, contents: { 'first.sh': SCRIPT, 'second.sh': SCRIPT } }),
);

const write = (name: string): string[] => [`echo >${home.at(`~/${name}`)}`];
const secondMay = async (name: string): Promise<boolean> => (await home.run('second', write(name))).status === 0;

async function paste(stderr: string): Promise<void> {
  const commands = stderr.match(/^ {2}ptapp rules add .*/gm) ?? [];
  t.equal(commands.length, 1, stderr);
  await home.must('sh', ['-c', commands.join('\n')]);
}

t.test('at a question', async (t) => {
  t.notOk(await secondMay('asked'));
  const terminal = home.terminal('first', write('asked'));
  t.match(await answer(terminal, '1'), 'for each command of pair');
  await terminal.done;
  t.ok(await secondMay('asked'));
});

t.test('for one run', async (t) => {
  await home.must('ptapp', ['rules', 'add', 'first', 'exec(**/second, ...)']);
  const terminal = home.terminal('first', [`${write('run')}; second '${write('run')}'`]);
  await answer(terminal, '1r');
  t.same([(await terminal.done).status, questionsOn(terminal)], [0, 1]);
  t.notOk(await secondMay('run'));
});

t.test('by the background protocol', async (t) => {
  const folder = `${home.tmp}/driven`;
  home.start('first', write('driven'), { env: { PTAPP_BACKGROUND_DIR: folder } });
  await home.must('ptapp', ['--background-respond', folder, '1', 'pattern']);
  t.ok(await secondMay('driven'));
});

t.test('in advice', async (t) => {
  await paste((await home.run('first', write('advised'))).stderr);
  t.ok(await secondMay('advised'));
});

t.test('in a review', async (t) => {
  await home.run('first', write('reviewed'));
  const terminal = home.terminal('ptapp', ['rules', 'review', 'pair']);
  while (!(await terminal.expect(/\[q\] quit\n> /)).includes('~/reviewed')) terminal.type('d\r');
  terminal.type('1\r');
  await terminal.expect('Saved for pair');
  terminal.type('\x03');
  t.ok(await secondMay('reviewed'));
});

t.test("a change to the tool's own code names inject", async (t) => {
  const { stderr } = await home.run('first', ['echo >"$0.plugin"']);
  t.match(stderr, /repair and upgrade drop the change.*ptapp shims inject pair PACKAGE/);
});

t.test("a shim's next run tells what its daemon was refused, once", async (t) => {
  await home.must('first', [`(while kill -0 $$; do :; done; (${write('daemon')}); echo >$TMPDIR/done) <&- >&- 2>&- &`]);
  await until(() => home.exists(`${home.tmp}/done`));
  t.match((await home.run('first', ['true'])).stderr, /left running was refused.*daemon.*review pair/s);
  t.equal((await home.run('first', ['true'])).stderr, '');
});

t.test('one paste is enough for a run that stops at its first refusal', async (t) => {
  for (const script of ['mkdir $TMPDIR/x$$', 'mkdir out$$ && touch out$$/a && rm -r out$$']) {
    const args = ['-q', '--profile', script, 'bash', '-c', script];
    await paste((await home.ptapp(...args)).stderr);
    t.match(await home.ptapp(...args), { status: 0, stderr: /^$/ });
  }
});
