/** Ways into a prefix other than its shims. */
import { readFileSync, realpathSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { npmTool, writeWheel } from '../support/packages.ts';
import { type Bench, makeBench, names, script } from './bench.ts';

const WRITE = 'import sys; open(sys.argv[1], "w")';
const WRITER = { 'cli.js': script('require("fs").writeFileSync(process.argv[2], "")') };
/** Also a shell script, which is what it is taken for if the kernel cannot read its first line. */
const PLAIN = `#!python\n""":"\n: > "$1"; exit\n"""\nfrom __future__ import annotations\n${WRITE}\n`;
/** Runs its argument as Python. */
const RUNNER = 'import sys\ndef main():\n    exec(sys.argv[1])\n';

const prefixOf = (home: Bench, tool: string): string => realpathSync(join(home.data, 'tools', tool, 'current/prefix'));

function snake(home: Bench, version: string): string {
  const scripts = { plain: PLAIN, shell: '#!/bin/sh\n: > "$1"\n', native: readFileSync('/usr/bin/touch') };
  const commands = { snake: 'runner:main', other: 'runner:main' };
  const contents = { 'runner.py': `VERSION = "${version}"\n${RUNNER}` };
  return writeWheel(home.work, { name: 'snake', version, commands, contents, scripts });
}

/** Each command line is given a file that the tool may write, and then one that it may not. */
async function expectSandboxed(test: typeof t, home: Bench, lines: Record<string, string[]>): Promise<void> {
  home.mkdir('open');
  for (const [name, [program = '', ...args]] of Object.entries(lines)) {
    const allowed = await home.run(program, [...args, `open/${name}`]);
    await home.run(program, [...args, name]);
    test.same([allowed.status, home.exists(`open/${name}`), home.exists(name)], [0, true, false], name, allowed);
  }
}

for (const name of ['home', 'long'.repeat(55), `it's a ${'long'.repeat(50)}`]) {
  await t.test(`every way in is sandboxed, in ${name.slice(0, 11)}`, async (t) => {
    const home = makeBench(t, { name, user: true });
    const tarball = home.tarball(npmTool('n', '1.0.0', { contents: WRITER }));
    await home.install('--allow', 'write(./open/**)', snake(home, '1'), tarball);
    const [venv, project] = [prefixOf(home, 'snake'), prefixOf(home, 'n')];
    await expectSandboxed(t, home, {
      python: [`${venv}/bin/python`, '-I', '-S', '-c', WRITE],
      python3: [`${venv}/bin/python3`, '-c', WRITE],
      'entry-point': [`${venv}/bin/snake`, 'open(sys.argv[2], "w")'],
      plain: [`${venv}/bin/plain`],
      'plain-by-python': [`${venv}/bin/python`, `${venv}/bin/plain`],
      'plain-shim': ['plain'],
      shell: [`${venv}/bin/shell`],
      native: [`${venv}/bin/native`],
      link: [`${project}/bin/n`],
      file: [`${project}/node_modules/n/cli.js`],
      'npm-link': [`${project}/node_modules/.bin/n`],
      'shell-shim': ['shell'],
      'native-shim': ['native'],
      'node-shim': ['n'],
    });
  });
}

await t.test('a venv', async (t) => {
  const home = makeBench(t);
  await home.install('--allow', 'write(./**)', snake(home, '1'));
  const venv = prefixOf(home, 'snake');
  const call = (code: string, ...args: string[]): string =>
    `import subprocess; subprocess.run([sys.executable, ${[code, ...args].map((word) => JSON.stringify(word))}], check=True)`;

  await t.test('works inside as a plain one does', async (t) => {
    t.equal(await home.says('snake', call('-c', 'import sys, runner; print(sys.prefix)')), venv);
    t.equal(await home.says('snake', `import os; os.execv("${venv}/bin/shell", ["shell", "by-shell"])`), '');
    t.ok(home.exists('by-shell'));
    const other = ['-P', '--allow', `exec(${venv}/**, ...)`, '--', 'sh', '-c', `${venv}/bin/python -c '${WRITE}' no`];
    t.match(await home.ptapp(...other), { status: 1, stderr: 'PermissionError' }, "another's run gains no rule by it");
  });

  await t.test("makes venvs that are the user's own", async (t) => {
    await home.says('snake', call('-m', 'venv', '--without-pip', 'made'));
    await home.must(home.at('made/bin/python'), ['-c', WRITE, '../outside']);
    t.ok(home.exists('~/outside'));
    // As Python 3.10 makes one.
    rmSync(home.at('made/bin/python'));
    await home.must('ln', ['-s', `${venv}/bin/python`, 'made/bin/python']);
    const code = `${WRITE}; print(sys.prefix)`;
    t.equal(await home.must(home.at('made/bin/python'), ['-c', code, '../linked']), `${home.at('made')}\n`);
  });

  await t.test('runs each command under its own profile', async (t) => {
    await home.must('ptapp', ['rules', 'add', '--deny', join(home.bin, 'other'), 'write(./mine)']);
    t.equal((await home.run(`${venv}/bin/other`, ['open("mine", "w")'])).status, 1);
    t.equal((await home.run(`${venv}/bin/snake`, ['open("mine", "w")'])).status, 0);
  });

  await t.test('keeps a stored path working, for the current version, until the tool is cleared', async (t) => {
    const stored = () =>
      home.run(`${venv}/bin/python`, ['-c', 'import runner; print(runner.VERSION); open("../x", "w")']);
    await home.install(snake(home, '2'));
    t.match(await stored(), { status: 1, stdout: '2\n' });
    await home.install(snake(home, '3'));
    t.match(await stored(), { status: 1, stdout: '3\n' });
    t.equal(await home.must(`${venv}/bin/snake`, ['print(VERSION)']), '3\n');
    await home.shims('rollback', 'snake');
    t.match(await stored(), { status: 1, stdout: '2\n' });
    await home.shims('clear', 'snake');
    t.same(names(join(home.data, 'tools')), []);
  });
});

await t.test('a path that cannot be guarded', async (t) => {
  const home = makeBench(t);
  const cli = script('require("fs").writeFileSync(process.argv[2], process.argv[3].replace("@", __filename))');
  const tarball = home.tarball(npmTool('n', '1.0.0', { contents: { 'cli.js': cli } }));
  await home.install('--allow', 'write(~/.bashrc)', '--allow', 'write(./**)', tarball);
  const said = async (file: string, text: string): Promise<string> =>
    (await home.run('n', [home.at(file), text])).stderr;
  for (const text of ['node @', '{"command": "/usr/bin/node",\n "args": ["--no-warnings", "@"]}']) {
    const warning = await said('~/.bashrc', text);
    t.match(warning, `${home.at('~/.bashrc')} now names ${prefixOf(home, 'n')}/node_modules/n/cli.js`);
    t.match(warning, join(home.bin, 'n'));
  }
  t.equal(await said('~/.bashrc', '#!/bin/sh\n@ run'), '', 'the file itself is an entry');
  t.equal(await said('notes', 'node @'), '', 'nothing runs an unguarded file');
});

await t.test('a trial, and a tool that has lost its command', async (t) => {
  const home = makeBench(t);
  const teller = home.tarball(
    npmTool('teller', '1.0.0', {
      contents: {
        'cli.js': script(`console.log(__filename); if (process.argv[2]) require("fs").mkdirSync(process.argv[2])`),
      },
    }),
  );
  const tried = (await home.must('ptapp', ['try', teller])).trim();
  t.match(await home.run(tried, ['made']), { status: 1, stdout: tried, stderr: 'EPERM' });

  await home.install('--allow', 'write(./first)', teller);
  const rival = home.tarball(npmTool('rival', '1.0.0', { bin: { teller: 'cli.js' } }));
  await home.install('--force', '--allow', 'write(./second)', rival);
  const entry = `${prefixOf(home, 'teller')}/bin/teller`;
  t.same([(await home.run(entry, ['first'])).status, (await home.run(entry, ['second'])).status], [0, 1]);
});
