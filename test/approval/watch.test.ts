/** `ptapp rules watch` on a terminal, and the runs that have none. */
import { chmodSync, readdirSync } from 'node:fs';
import t, { type Test } from 'tap';
import { makeHome, type Running, until } from '../support/home.ts';
import type { Terminal } from '../support/pty.ts';
import { ANY_EXEC, answer, PROMPT, questionsOn, savedRules } from './session.ts';

const home = makeHome(t, { user: true });
const SOCKETS = '~/.local/state/ptapp/watch';

async function watch(t: Test, ...flags: string[]): Promise<Terminal> {
  // A run need not have the listener's variables.
  const env = { XDG_STATE_HOME: home.at('~/elsewhere'), XDG_RUNTIME_DIR: home.tmp };
  const terminal = home.terminal('ptapp', ['rules', 'watch', ...flags], { env });
  t.teardown(() => {
    terminal.type('\x03');
    return terminal.done;
  });
  await terminal.expect('is refused.');
  return terminal;
}

function start(script: string, ...flags: string[]): Running {
  return home.start('ptapp', ['-q', ...ANY_EXEC, ...flags, '--', 'sh', '-c', script]);
}

/** Leaves a daemon, which runs `script` once the file `go` is there. */
async function leaveDaemon(go: string, script: string, ...flags: string[]): Promise<void> {
  await start(`(until [ -e ${go} ]; do sleep 0.05; done; ${script}) <&- >&- 2>&- &`, ...flags).done;
  home.write(go);
}

t.test('a run with no terminal is asked of the listener, with the usual keys', async (t) => {
  const listener = await watch(t);
  const run = start(': >once; mkdir refused; : >saved; : >saved', '--profile', 'keys');
  const question = await answer(listener, 'a');
  t.match(question, 'ptapp: keys wants to create the file ./once');
  t.match(question, `started in ${home.work}`);
  t.match(question, /refused in 1[12]\d seconds/);
  await answer(listener, 'd');
  await answer(listener, 'p', '\x15write(./saved)');
  t.match(await run.done, { status: 0, stderr: /^mkdir: .*not permitted\n$/ });
  t.same(['once', 'refused', 'saved'].map(home.exists, home), [true, false, true]);
  t.same((await savedRules(home, 'keys')).allow, ['write(./saved)']);

  const ended = start(': >quit');
  await answer(listener, 'q');
  t.equal((await ended.done).status, 130);
  t.match(await start(': >never', '-P').done, { stderr: '--no-prompt was given' });
  t.equal(questionsOn(listener), 4, 'under -P nobody is asked');
});

t.test('runs wait their turn, a saved rule settles those in line, and the first answer counts', async (t) => {
  const [one, two] = [await watch(t), await watch(t)];
  const runs = [1, 2, 3].map((n) => start(`: >turn${n}`, '--profile', 'turns'));
  await two.expect(PROMPT);
  await answer(one, 'p', '\x15write(./turn*)');
  await two.expect('The question has gone');
  for (const { done } of runs) t.equal((await done).status, 0);
  t.equal(questionsOn(one), 1);
});

t.test('a question goes when its program does, and a listener that goes refuses', async (t) => {
  const listener = await watch(t);
  for (const signal of ['SIGTERM', 'SIGKILL'] as const) {
    const run = start(': >gone');
    await listener.expect(PROMPT);
    run.child.kill(signal);
    t.equal((await run.done).signal, signal);
    await listener.expect('Its program is no longer waiting');
  }
  const run = start(': >gone');
  await listener.expect(PROMPT);
  listener.type('\x03');
  t.same(await listener.done, { status: 0, signal: 0 });
  t.match(await run.done, { status: 2, stderr: 'there is no terminal to ask on' });
  t.notOk(home.exists('gone'));
  t.same(readdirSync(home.at(SOCKETS)), []);
});

t.test('no answer refuses after the stated time, and the calls that follow do not wait again', async (t) => {
  const listener = await watch(t, '--timeout', '2');
  t.match(listener.text, 'after 2 seconds');
  let runs = 0;
  // On a busy machine the time may be up before the question is shown.
  await until(async () => {
    runs++;
    t.match(await start('mkdir late1 late2 late3').done, { status: 1, stderr: /no answer in 2 s:.*late1.*late3/s });
    return questionsOn(listener) > 0;
  });
  await listener.expect('Its time is up');
  t.ok(questionsOn(listener) <= runs);
  process.kill(listener.pid, 'SIGSTOP');
  t.match(await start('mkdir late4').done, { status: 1, stderr: 'no answer in 2 s' }, 'a stopped listener too');
  process.kill(listener.pid, 'SIGCONT');
});

t.test('a listener that was killed is as none, and the next one clears its socket', async (t) => {
  const killed = await watch(t);
  process.kill(killed.pid, 'SIGKILL');
  await killed.done;
  t.match(await start(': >nobody').done, { stderr: 'there is no terminal to ask on' });
  await watch(t);
  t.equal(readdirSync(home.at(SOCKETS)).length, 1);
});

t.test('a daemon is asked for, and keeps the answers of its run', async (t) => {
  const listener = await watch(t);
  const daemon = '(until [ -e go1 ]; do sleep 0.05; done; : >kept; mkdir daemon) <&- >&- 2>&- &';
  const run = start(`: >kept; ${daemon}`, '--profile', 'daemon');
  await answer(listener, '1r');
  await run.done;
  home.write('go1');
  t.match(await answer(listener, 'a'), 'create the folder ./daemon');
  await until(() => home.exists('daemon'));
});

t.test('a question that is up when the first process ends is put again', async (t) => {
  const listener = await watch(t);
  const run = start('mkdir overtaken <&- >&- 2>&- & wait');
  await listener.expect(PROMPT);
  run.child.kill('SIGKILL');
  await listener.expect('The question has gone');
  await answer(listener, 'a');
  await until(() => home.exists('overtaken'));
  t.equal(questionsOn(listener), 2);
});

t.test("with no listener, a daemon's refusals are told once, at the next command", async (t) => {
  await leaveDaemon('go2', 'mkdir untold; : >done2', '--allow', 'write(./done2)');
  await until(() => home.exists('done2'));
  const told = /left running was refused:\n {2}mkdir\(.*untold\)\n.*ptapp rules review \/usr\/bin\/sh/;
  t.match((await home.run('ptapp', ['shims', 'list'])).stderr, told);
  t.equal((await home.run('ptapp', ['shims', 'list'])).stderr, '');
});

t.test('no rule and no trust lets a sandboxed program reach the listener, or pose as one', async (t) => {
  const listener = await watch(t);
  const [name] = readdirSync(home.at(SOCKETS));
  const script = `
import os, socket, sys
def attempt(action, *args):
    try: action(*args); print('ok')
    except OSError as error: print(error.strerror)
fresh = lambda: socket.socket(socket.AF_UNIX)
os.chdir(sys.argv[1])
attempt(fresh().connect, '${name}')
os.symlink(os.path.abspath('${name}'), sys.argv[2])
attempt(fresh().connect, sys.argv[2])
attempt(os.link, '${name}', sys.argv[2] + '2')
attempt(fresh().bind, os.path.basename(sys.argv[2]) + '.ptapp-watch')`;
  const args = (link: string): string[] => ['python3', '-Bc', script, home.at(SOCKETS), `${home.tmp}/${link}`];
  const everything = ['--allow', 'connect(**)', '--allow', 'write(**)', '--allow', `write(${SOCKETS}/**)`];
  for (const flags of [everything, ['--log-only']]) {
    const { stdout } = await home.run('ptapp', [...flags, '--', ...args(`link${flags.length}`)]);
    t.same(stdout.match(/^(ok|[A-Z].*)$/gm), Array(4).fill('Operation not permitted'));
  }
  const inside = home.terminal('ptapp', ['--log-only', '--', 'ptapp', 'rules', 'watch']);
  await inside.expect('cannot be answered from inside the sandbox');
  t.equal(await home.must('env', args('bare')), 'ok\n'.repeat(4), 'outside, the same calls work');

  process.kill(listener.pid, 'SIGUSR1');
  const run = start(': >still');
  await answer(listener, 'a');
  t.equal((await run.done).status, 0);
  t.notMatch(listener.text, 'Debugger');
});

t.test("a sandboxed program cannot draw on the listener's terminal, as it can on another", async (t) => {
  const script = 'tty; read x; ptapp rules watch; echo stopped; read x';
  const terminal = home.terminal('sh', ['-c', `trap : INT; ${script}`]);
  const [device = ''] = /\/dev\/pts\/\d+/.exec(await terminal.expect('\n')) ?? [];
  const canDraw = async (): Promise<boolean> => (await start(`echo drawn >${device}`, '--log-only').done).status === 0;
  // The device is root's if the tests run as root.
  chmodSync(device, 0o666);
  t.ok(await canDraw());
  terminal.type('\r');
  await terminal.expect('is refused.');
  t.notOk(await canDraw());
  terminal.type('\x03');
  await terminal.expect('stopped');
  t.ok(await canDraw());
});

t.test('it says what it lacks', async (t) => {
  t.match(await home.run('ptapp', ['rules', 'watch']), { status: 2, stderr: /no terminal.*--desktop/s });
  t.match(await home.run('ptapp', ['rules', 'watch', '--timeout', '0']), { status: 2, stderr: 'from 1 to' });
});
