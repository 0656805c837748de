/** Both ways to install ptapp, outside the checkout. */
import { cpSync, existsSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import t, { type Test } from 'tap';
import { CHECKOUT } from '../support/checkout.ts';
import { type Home, makeHome } from '../support/home.ts';
import { commitAll, git, npmTool, pythonTool, writeNpmTarball, writeWheel } from '../support/packages.ts';
import { homeWith, installGlobally, pack } from './npm.ts';

const COMMANDS = ['ptapp', 'ptapp-install', 'ptrace-approve', 'ptrace-clip', 'ptrace-pipx'];
const ELF_MACHINES = { x64: 62, arm64: 183 };

async function mainJob(t: Test, home: Home): Promise<void> {
  const node = "#!/usr/bin/env node\nrequire('fs').writeFileSync(process.argv[2], 'by node');\n";
  const python = 'import sys\ndef main():\n    open(sys.argv[1], "w").write("by python")\n';
  const specs = [
    writeNpmTarball(home.tmp, npmTool('js-tool', '1.0.0', { contents: { 'cli.js': node } })),
    writeWheel(home.tmp, pythonTool('py-tool', '1.0.0', { contents: { 'py_tool.py': python } })),
  ];
  await home.must('ptapp-install', specs);
  const listed = async (): Promise<string[]> =>
    JSON.parse(await home.must('ptapp', ['shims', 'list', '--json'])).tools.map(({ name }: { name: string }) => name);
  t.same(await listed(), ['js-tool', 'py-tool']);

  for (const [tool, content] of [
    ['js-tool', 'by node'],
    ['py-tool', 'by python'],
  ] as const) {
    const file = home.write(`${tool}.txt`, 'before');
    t.not((await home.run(tool, [file])).status, 0, `${tool} is refused with no terminal`);
    const terminal = home.terminal(tool, [file]);
    await terminal.expect(/quit/i);
    t.equal(home.read(file), 'before', 'it asks before the file changes');
    await terminal.expect(/[>:?] $/);
    terminal.type('1\r');
    t.same(await terminal.done, { status: 0, signal: 0 });
    t.equal(home.read(file), content);
    home.write(file, 'again');
    t.match(await home.run(tool, [file]), { status: 0, stderr: /^$/ }, 'the answer was saved');
    t.equal(home.read(file), content);
  }

  await home.must('ptapp', ['shims', 'clear', 'js-tool']);
  t.same(await listed(), ['py-tool']);
  t.same(readdirSync(home.bin), ['py-tool']);
}

t.test('from a packed tarball, with no scripts and no compiler', async (t) => {
  const place = makeHome(t);
  const tarball = pack(place);
  const prefix = installGlobally(place, tarball, '--ignore-scripts');
  t.same(readdirSync(join(prefix, 'bin')).sort(), COMMANDS);
  for (const [arch, machine] of Object.entries(ELF_MACHINES)) {
    for (const name of ['ptapp-engine', 'launcher']) {
      const program = readFileSync(join(prefix, 'lib/node_modules/ptapp/dist', arch, name));
      t.equal(program.readUInt16LE(18), machine, `${name} for ${arch}`);
    }
  }
  t.ok(existsSync(join(prefix, 'share/man/man1/ptapp.1')));
  const home = homeWith(t, prefix, []);
  await mainJob(t, home);

  const moved = `${prefix} moved`;
  renameSync(prefix, moved);
  t.equal((await home.run('py-tool', ['py-tool.txt'])).status, 0, 'a shim runs once ptapp has moved');
  t.match((await home.run('py-tool', ['other.txt'])).stderr, 'ptapp rules add', 'and its agent does');
  await home.must(join(moved, 'bin/ptapp'), ['shims', 'list']);
  rmSync(moved, { recursive: true });
  t.equal((await home.run('py-tool', ['py-tool.txt'])).status, 0, 'and once ptapp is gone');
});

t.test('from a git URL, built on first use', async (t) => {
  const place = makeHome(t);
  const repository = join(place.root, 'repository');
  for (const file of git(CHECKOUT, 'ls-files', '--cached', '--others', '--exclude-standard').split('\n')) {
    if (existsSync(join(CHECKOUT, file))) cpSync(join(CHECKOUT, file), join(repository, file));
  }
  commitAll(repository);
  const prefix = installGlobally(place, `git+file://${repository}`, '--allow-git=all');
  rmSync(repository, { recursive: true });
  t.notOk(existsSync(join(prefix, 'lib/node_modules/ptapp/dist')), 'nothing is built yet');

  const noCompiler = homeWith(t, prefix, []);
  t.match(await noCompiler.run('ptapp', ['--version']), { status: 125, stderr: /no C compiler.*\n.*apt install gcc/ });
  const failing = '#!/bin/sh\n[ "$1" = --version ] || { echo \'/usr/bin/ld: cannot find -lc\' >&2; exit 1; }\n';
  noCompiler.write(join(noCompiler.bin, 'cc'), failing, 0o755);
  t.match(await noCompiler.run('ptapp', ['--version']), { status: 125, stderr: /static C library.*glibc-static/s });

  const home = homeWith(t, prefix, ['cc', 'as', 'ld']);
  const firstUses = await Promise.all([1, 2, 3].map(() => home.run('ptapp', ['--version'])));
  for (const outcome of firstUses) t.match(outcome, { status: 0, stdout: /^\d+\.\d+\.\d+\n$/, stderr: /^$/ });
  rmSync(join(home.root, 'system/cc'));
  await mainJob(t, home);
});
