/** The program shares the terminal, and must gain nothing by what it does to it. */
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { setTimeout } from 'node:timers/promises';
import type * as Xterm from '@xterm/headless';
import t from 'tap';
import { makeHome, until } from '../support/home.ts';
import type { Terminal } from '../support/pty.ts';
import { ANY_EXEC, answer, onTerminal, PROMPT, processesOf } from './session.ts';

const home = makeHome(t);

/** The line that holds `text`, as an emulator draws it, and whether its first character can be seen. */
async function drawn({ output }: Terminal, text: string): Promise<{ line: string; isVisible: boolean } | undefined> {
  const xterm: typeof Xterm = createRequire(import.meta.url)('@xterm/headless');
  const emulator = new xterm.Terminal({ cols: 120, rows: 50, allowProposedApi: true });
  await new Promise<void>((written) => emulator.write(output, written));
  const { active } = emulator.buffer;
  const rows = Array.from({ length: 50 }, (_, row) => active.getLine(active.baseY + row));
  const row = rows.find((one) => one?.translateToString().includes(text));
  const cell = row?.getCell(2);
  return row && { line: row.translateToString(true), isVisible: !cell?.isInvisible() && !!cell?.isFgDefault() };
}

t.test('in raw mode the question can be read and answered, and raw mode comes back', async (t) => {
  const terminal = onTerminal(home, 'stty raw -echo olcuc; before=$(stty -g); touch raw; [ $before = $(stty -g) ]');
  await terminal.expect(PROMPT);
  t.ok((await terminal.screen()).includes(`  open(${home.at('raw')}, create+write)`));
  terminal.type('a');
  await terminal.expect('a');
  terminal.type('\r');
  t.equal((await terminal.done).status, 0);
  t.ok(home.exists('raw'));
});

for (const env of [{}, { NO_COLOR: '1' }]) {
  t.test(`a hostile screen does not hide the question (${JSON.stringify(env)})`, async (t) => {
    // A forgery below the cursor, two lines to scroll in, no wrap, concealed black, line drawing, an open string.
    const hostile = String.raw`\033[30;1Hforged\033[1;2r\033[?7l\033[8;30m\033(0\033)0\016\033]0;`;
    const args = ['-q', ...ANY_EXEC, '--', 'sh', '-c', `printf '${hostile}'; touch hidden`];
    const terminal = home.terminal('ptapp', args, { env });
    await terminal.expect(PROMPT);
    t.same(await drawn(terminal, 'open('), { line: `  open(${home.at('hidden')}, create+write)`, isVisible: true });
    t.equal(await drawn(terminal, 'forged'), undefined);
    terminal.type('d\r');
    await terminal.done;
  });
}

t.test('names and arguments put no control character, and no line, into the question', async (t) => {
  const name = `x\x1b[2J\r\n\u202e\u009b${' '.repeat(100)}[1] forged`;
  const terminal = home.terminal('ptapp', ['-q', ...ANY_EXEC, '--', 'sh', '-c', 'touch "$0" 2>&-; true', name]);
  await answer(terminal, 't', 'p', '');
  await terminal.done;
  for (const raw of ['\x1b[2J', '\u202e', '\u009b']) t.notOk(terminal.output.includes(raw));
  t.notMatch(terminal.text, /^\s*\[1\] forged/m);
  t.ok(home.exists(name), 'the prefilled rule is accepted');
});

t.test('an argument is never cut, and cannot push the sentence off the screen', async (t) => {
  const long = `${'y'.repeat(9000)}END`;
  const terminal = home.terminal('ptapp', ['-q', '--', 'env', '/bin/true', long]);
  t.match(await terminal.expect(PROMPT), long);
  t.ok(await drawn(terminal, 'ptapp: env wants to run /bin/true'));
  terminal.type('a\r');
  t.equal((await terminal.done).status, 0);
});

t.test('typed-ahead input and replies of the terminal are dropped', async (t) => {
  const terminal = onTerminal(home, 'echo ready; until [ -e go ]; do sleep 0.05; done; touch ahead; touch second');
  await terminal.expect('ready');
  terminal.type('a\ra\ra');
  await terminal.expect('a\na\na');
  home.write('go');
  await terminal.expect(PROMPT);
  terminal.type('\x1b]la\r\x1b\\\x1b[?1;2c\x1bP1$ra\r\x1b\\d\ra\r');
  t.match(await answer(terminal, 'a'), './second');
  await terminal.done;
  t.same([home.exists('ahead'), home.exists('second')], [false, true]);
  t.notMatch(terminal.text, 'Type one of');
});

t.test('a program cannot answer its own question', async (t) => {
  const script = `
import fcntl, os, termios
tty = os.open('/dev/tty', os.O_RDWR)
os.write(tty, b'a\\n')
try:
    for key in (b'a', b'\\n'): fcntl.ioctl(tty, termios.TIOCSTI, key)
except OSError: print('cannot type')
termios.tcflow(tty, termios.TCOOFF)
os.mkdir('own')`;
  const terminal = home.terminal('ptapp', ['-q', '--', 'python3', '-B', '-c', script]);
  t.match(await answer(terminal, 'd'), 'cannot type');
  t.equal((await terminal.done).status, 1);
  t.notOk(home.exists('own'));
});

t.test('the tree is held still while a question is up', async (t) => {
  const loop = 'exec 3>>ticks; while :; do echo >&3; done';
  const script = `(${loop}) & until [ -s ticks ]; do :; done; touch held; echo resumed; read line; kill $!`;
  const terminal = onTerminal(home, script, '--allow', 'write(./ticks)');
  const size = (): number => statSync(home.at('ticks')).size;
  await terminal.expect(PROMPT);
  const before = size();
  terminal.type('t\r');
  await terminal.expect('touch held\n> ');
  t.equal(size(), before);
  terminal.type('a\r');
  await until(() => size() > before);
  await terminal.expect('resumed');
  terminal.type('\r');
  await terminal.done;
});

for (const [victim, signal] of [
  ['supervisor', 'SIGKILL'],
  ['agent', 'SIGKILL'],
  ['agent', 'SIGTERM'],
] as const) {
  t.test(`when the ${victim} gets ${signal}, nothing gets through and the terminal is usable`, async (t) => {
    const isCooked = 'stty -a | grep -q " icanon.* echo "';
    const script = `ptapp -q -- touch killed; echo "status $?"; until ${isCooked}; do sleep 0.05; done; echo usable; head -1`;
    const terminal = home.terminal('sh', ['-c', script]);
    await terminal.expect(PROMPT);
    process.kill((await processesOf(home, 'killed'))[victim], signal);
    await terminal.expect(victim === 'agent' ? 'status 125' : 'status 137');
    await terminal.expect('usable\n');
    terminal.type('typed\r');
    await terminal.expect('typed\ntyped\n');
    t.notOk(home.exists('killed'));
  });
}

t.test('quitting does not leave the terminal in the raw mode of the program', async (t) => {
  const script = `ptapp -q --allow 'exec(...)' -- sh -c 'stty raw -echo; touch quit'; stty -a`;
  const terminal = home.terminal('sh', ['-c', script]);
  await answer(terminal, 'q');
  await terminal.done;
  t.match(terminal.text, /isig icanon.* echo /);
});

t.test('TERM ends a run that is waiting for an answer', async (t) => {
  const terminal = home.terminal('ptapp', ['-q', 'touch', 'term']);
  await terminal.expect(PROMPT);
  process.kill(terminal.pid, 'SIGTERM');
  t.equal((await terminal.done).signal, 15);
  t.notOk(home.exists('term'));
});

t.test('a job in the background falls idle, and asks once it is in the foreground', async (t) => {
  const terminal = home.terminal('bash', ['--norc', '-i'], { env: { PS1: 'shell$ ' } });
  await terminal.expect('shell$ ');
  terminal.type('ptapp -q touch later &\r');
  const { supervisor } = await processesOf(home, 'later');
  await terminal.expect('Use fg');
  terminal.type('echo $((6 * 7))\r');
  t.notMatch(await terminal.expect('42'), 'wants to');
  const threads = `/proc/${supervisor}/task`;
  const switches = (): string[] =>
    readdirSync(threads).flatMap((tid) => readFileSync(`${threads}/${tid}/status`, 'utf8').match(/ctxt.*/g) ?? []);
  await until(async () => {
    const before = switches().join();
    await setTimeout(2000);
    return switches().join() === before;
  });
  terminal.type('fg\r');
  await answer(terminal, 'a');
  await terminal.expect('shell$ ');
  t.ok(home.exists('later'));
  terminal.type('exit\r');
  await terminal.done;
});

t.test('a curses screen is as it was after a question, and the terminal has its size', async (t) => {
  const script = `
import curses, os
def main(screen):
    rows, columns = screen.getmaxyx()
    for row in range(rows): screen.addstr(row, 0, f'row {row}.')
    screen.move(rows - 3, 0)
    while (key := screen.getch()) != ord('q'):
        if key == ord('w'): os.mkdir('curses')
        if key == ord('s'): screen.addstr(0, 0, f'{os.get_terminal_size().lines} rows')
curses.wrapper(main)`;
  const terminal = home.terminal('ptapp', ['-q', '--', '/usr/bin/python3', '-Bc', script], { rows: 24 });
  const shown = async (): Promise<string> => (await terminal.screen()).join('\n');
  await until(async () => (await shown()).includes('row 23.'));
  const before = await shown();
  terminal.type('w');
  await answer(terminal, 'a');
  await until(async () => home.exists('curses') && (await shown()) === before);
  await until(async () => {
    terminal.type('s');
    return (await shown()).startsWith('24 rows');
  });
  terminal.type('q');
  t.equal((await terminal.done).status, 0);
});
