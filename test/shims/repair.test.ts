import { copyFileSync, readFileSync, renameSync, rmSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { copyPackage } from '../support/checkout.ts';
import { npmTool, pythonTool, writeWheel } from '../support/packages.ts';
import { testPython } from '../support/pip-index.ts';
import { type Bench, makeBench, names, script, withCommands } from './bench.ts';

async function isNamedAndRepaired(home: Bench, name: string, cause: RegExp, output: string): Promise<void> {
  const hint = new RegExp(`${cause.source}[\\s\\S]*ptapp shims repair ${name}`);
  t.match(await home.run(name), { status: 125, stderr: hint }, `the shim says that it ${cause.source}`);
  const waiter = home.ptapp('--background-wait', 'driven');
  await home.run(name, [], { env: { PTAPP_BACKGROUND_DIR: 'driven' } });
  t.match(await waiter, { stdout: '{"exit_code": 125, "status": "done"}' }, 'and a driver is told');
  t.match((await home.list())[0]?.problem, hint);
  await home.shims('repair', name);
  t.equal(await home.says(name), output);
  t.equal((await home.list())[0]?.problem, null);
}

for (const fate of ['removed', 'replaced']) {
  await t.test(`a Python that is ${fate}`, async (t) => {
    const home = makeBench(t);
    const python = join(home.mkdir('~/python/bin'), 'python3');
    copyFileSync(testPython(), python);
    symlinkSync(join(testPython(), '../../lib'), home.at('~/python/lib'));
    await home.install('--python', python, writeWheel(home.work, pythonTool('snake', '1.0')));
    utimesSync(python, 1, 1);
    t.equal(await home.says('snake'), 'snake 1.0', 'one that is still the same version is accepted');
    rmSync(python);
    if (fate === 'replaced') home.write(python, '#!/bin/sh\necho Python 3.99.0\n', 0o755);
    await isNamedAndRepaired(home, 'snake', fate === 'removed' ? /is gone/ : /has become Python 3\.99/, 'snake 1.0');
    t.notMatch(home.profile('snake')?.allow.join(), 'python/bin', 'the rule for the old one has gone');
  });

  await t.test(`a Node that is ${fate}`, async (t) => {
    const home = makeBench(t);
    const node = join(home.mkdir('~/node'), 'node');
    copyFileSync(process.execPath, node);
    const PATH = `${home.at('~/node')}:${home.env.PATH}`;
    await home.must('ptapp-install', [home.tarball(npmTool('knot', '1.0.0'))], { env: { PATH } });
    const minor = process.version.replace(/\.\d+\./, '.99.');
    if (fate === 'replaced') await home.list();
    rmSync(node);
    if (fate === 'replaced') home.write(node, `#!/bin/sh\necho ${minor}\n`, 0o755);
    await isNamedAndRepaired(home, 'knot', fate === 'removed' ? /is gone/ : /has become Node \d+\.99/, 'knot 1.0.0');
    await home.shims('clear', 'knot');
  });
}

await t.test('a failing node that comes first on PATH', async (t) => {
  const home = makeBench(t);
  const cli = script('console.log(process.env.PATH); if (process.argv[2]) require("fs").mkdirSync("made")');
  await home.install(home.tarball(npmTool('path', '1.0.0', { contents: { 'cli.js': cli } })));
  home.write('~/bad/node', '#!/bin/sh\nexit 9\n', 0o755);
  const env = { PATH: `${home.at('~/bad')}:${home.env.PATH}` };
  t.equal(await home.must('path', [], { env }), `${env.PATH}\n`);
  t.match((await home.run('path', ['write'], { env })).stderr, 'ptapp rules add', 'the agent starts too');
  t.match(await home.list({ env }), [{ name: 'path', problem: null }]);
});

await t.test('missing shims and files are listed, and repaired', async (t) => {
  const home = makeBench(t);
  await home.install('--deny', 'write(/x)', home.tarball(withCommands('pair', '1.0.0', ['one', 'two'])));
  const before = home.versions('pair');
  t.match(await home.shims('repair', '--all'), 'pair needs no repair');
  rmSync(join(home.bin, 'two'));
  rmSync(home.at('~/.config/ptapp'), { recursive: true });
  t.match(await home.shims('list'), /! The shim .*two is missing\. Run: ptapp shims repair pair/);
  await home.shims('repair', 'one');
  t.strictSame([await home.says('two'), home.versions('pair')], ['two 1.0.0', before], 'that needs no build');
  t.strictSame(home.profile('two')?.deny, ['write(/x)']);
  rmSync(join(home.data, 'tools/pair/current/prefix/node_modules'), { recursive: true });
  t.match((await home.list())[0]?.problem, 'A file of its own is gone');
  await home.shims('repair', '--all');
  t.equal(await home.says('one'), 'one 1.0.0');
  rmSync(join(home.data, 'runtime'), { recursive: true });
  await home.list();
  t.equal(await home.says('one'), 'one 1.0.0', 'a runtime that is gone comes back');
});

await t.test('a profile that stops its shim is listed', async (t) => {
  const home = makeBench(t);
  await home.install('--deny', 'write(/x)', home.tarball(withCommands('pair', '1.0.0', ['one', 'two'])));
  const [file = ''] = home.filesWith(`"${home.bin}/two"`, home.at('~/.config/ptapp/profiles'));
  const whole = home.read(file);
  for (const [content, problem] of [
    [whole.slice(0, 40), /is damaged/],
    [whole.replace('write(/x)', 'write(/x'), /malformed rule.*ptapp rules edit/],
  ] as const) {
    home.write(file, content);
    t.match(await home.list(), [{ name: 'pair', problem }]);
    t.match(await home.run('two'), { status: 125, stderr: file });
  }
  home.write(file, whole);
  t.equal((await home.list())[0]?.problem, null);
  t.equal(await home.says('two'), 'two 1.0.0');
});

await t.test('a record that is newer is left untouched, and one that is damaged can be cleared', async (t) => {
  const home = makeBench(t);
  const archive = home.tarball(withCommands('kept', '1.0.0', ['kept']));
  await home.install(archive);
  const file = join(home.data, 'tools/kept/current/record.json');
  const newer = home.read(file).replace(/"formatVersion": \d+/, '"formatVersion": 99');
  writeFileSync(file, newer);
  for (const args of [
    ['shims', 'list'],
    ['shims', 'pin', 'kept'],
    ['uninstall', 'kept'],
    ['install', '-f', archive],
  ]) {
    t.match(await home.ptapp(...args), { status: 1, stderr: /newer ptapp/ }, args.join(' '));
  }
  t.equal(home.read(file), newer);
  writeFileSync(file, '{"formatVersion": 1, "name"');
  t.match(await home.list(), [{ name: 'kept', problem: /is damaged/ }]);
  t.equal(await home.says('kept'), 'kept 1.0.0');
  await home.shims('clear', 'kept');
  t.strictSame([names(home.bin), names(join(home.data, 'tools')), home.profile('kept')], [[], [], undefined]);
});

await t.test('shims outlive a move of ptapp, and are refreshed by its upgrade', async (t) => {
  const home = makeBench(t);
  const [first, second] = [home.at('~/first'), home.at('~/second')];
  copyPackage(first);
  const cli = script('console.log("ran"); if (process.argv[2]) require("fs").mkdirSync("made")');
  await home.must(join(first, 'shims/ptapp-install'), [
    home.tarball(npmTool('stay', '1.0.0', { contents: { 'cli.js': cli } })),
  ]);
  renameSync(first, second);
  t.match(await home.run('stay', ['write']), { stdout: 'ran\n', stderr: /ptapp rules add/ });

  const launcher = join(second, 'dist', process.arch, 'launcher');
  writeFileSync(launcher, Buffer.concat([readFileSync(launcher), Buffer.from('a later launcher')]));
  writeFileSync(join(second, 'dist/id'), 'a later build');
  await home.must(join(second, 'shims/ptapp'), ['shims', 'list']);
  t.ok(readFileSync(join(home.bin, 'stay')).includes('a later launcher'));
  rmSync(join(home.data, 'runtime/current/agent.cjs'));
  t.equal(await home.says('stay'), 'ran', 'with a policy that is fresh');
});
