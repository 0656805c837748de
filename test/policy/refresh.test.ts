import { chmodSync, mkdirSync, renameSync, statSync, symlinkSync } from 'node:fs';
import t from 'tap';
import { legacyProfilesFile, policyFile, profileFile } from '../../src/base/layout.ts';
import { type Home, isRoot, makeHome, type Outcome } from '../support/home.ts';
import { npmTool, pythonTool, writeNpmFolder, writePythonFolder } from '../support/packages.ts';

const WRITER = `#!/usr/bin/env node\nrequire('fs').writeFileSync(process.argv[2], 'written');\n`;

async function install(home: Home, name: string): Promise<void> {
  const folder = writeNpmFolder(home.at(`~/${name}`), npmTool(name, '1.0.0', { contents: { 'cli.js': WRITER } }));
  await home.must('ptapp-install', [folder]);
}

t.test("a shim's policy is compiled again when its sources change, and only then", async (t) => {
  const home = makeHome(t).enter();
  await install(home, 'writer');
  const key = `${home.bin}/writer`;
  const write = (path: string): Promise<Outcome> => home.run('writer', [home.at(path)]);
  await home.must('ptapp', ['rules', 'add', 'writer', 'write(~/**)']);
  const { ino, ctimeMs } = statSync(policyFile(key));
  await install(home, 'other');
  home.write('~/.bashrc');
  t.match(await write('~/dots'), { status: 0 });
  t.has(statSync(policyFile(key)), { ino, ctimeMs }, 'not for a run, another tool or a new dotfile');

  symlinkSync('dots', home.at('~/.zshrc'));
  t.match(await write('~/dots'), { status: 1, stderr: 'EPERM' }, 'a guarded file has become a symlink');

  t.match(await write('a'), { status: 0 });
  home.write(legacyProfilesFile(), JSON.stringify({ [`${key}:deny`]: ['open(**/a, _)'] }));
  t.match(await write('a'), { status: 1, stderr: 'EPERM' }, "ptrace-approve's file has appeared");

  renameSync(home.at('~/.config/ptapp'), home.at('~/moved'));
  symlinkSync('../moved', home.at('~/.config/ptapp'));
  t.match(await write('~/moved/b'), { status: 1, stderr: 'EPERM' }, 'the profiles have moved behind a symlink');

  home.write(profileFile(key), home.read(profileFile(key)).replace('"deny": []', '"deny": ["write(./c"]'));
  t.match(await write('c'), { status: 125, stderr: profileFile(key) }, 'a malformed rule stops the run');
  t.notOk(home.exists('c'));
});

t.test("a shim's relative deny rule follows the symlinks of the folder where it starts", async (t) => {
  const home = makeHome(t).enter();
  await install(home, 'writer');
  await home.must('ptapp', ['rules', 'add', 'writer', 'write(~/work/**)']);
  await home.must('ptapp', ['rules', 'add', '--deny', 'writer', 'write(./lib/vendor/**)', 'write(../settings)']);
  for (const folder of ['linked/app/third/vendor', 'plain/app/third/vendor']) home.mkdir(folder);
  symlinkSync('third', home.at('linked/app/lib'));
  symlinkSync('app/real', home.at('linked/settings'));
  const { ino } = statSync(policyFile(`${home.bin}/writer`));
  for (const command of [['writer'], ['ptapp', '--allow', 'exec(...)', '--', 'env', 'writer']] as const) {
    const write = (cwd: string, path: string): Promise<Outcome> =>
      home.run(command[0], [...command.slice(1), path], { cwd });
    for (const path of ['lib/vendor/a', 'third/vendor/a', '../settings', 'real']) {
      t.match(await write('linked/app', path), { status: 1, stderr: 'EPERM' }, `${command[0]}: ${path}`);
    }
    t.match(await write('linked/app', 'lib/other'), { status: 0 });
    for (const path of ['third/vendor/a', 'real']) t.match(await write('plain/app', path), { status: 0 });
  }
  t.has(statSync(policyFile(`${home.bin}/writer`)), { ino }, 'the cached policy still serves all other folders');
});

t.test('an installed tool is not asked about bytecode', async (t) => {
  const home = makeHome(t);
  const code = 'import sys\ndef main():\n    sys.path.insert(0, ".")\n    import local, extra\n    print("done")\n';
  const contents = { 'importer.py': code, 'extra.py': '' };
  await home.must('ptapp-install', [writePythonFolder(home.at('~/src'), pythonTool('importer', '1.0', { contents }))]);
  home.write('local.py');
  // Optimised bytecode was not compiled at the install, so Python tries to cache all of it.
  const env = { PTAPP_NO_BLOCK: '1', PYTHONOPTIMIZE: '2' };
  t.has(await home.run('importer', [], { env }), { status: 0, stdout: 'done\n', stderr: '' });
  t.notOk(home.exists('__pycache__'));
  await home.must('ptapp', ['rules', 'add', 'importer', 'write(./**)']);
  await home.must('importer', [], { env });
  t.ok(home.exists('__pycache__'), 'a rule still allows it');
});

t.test("an allow rule follows root's symlink, unless others could replace that", { skip: !isRoot }, async (t) => {
  const home = makeHome(t, { user: true });
  const system = `${home.root}/system`;
  mkdirSync(system, 0o755);
  symlinkSync(home.tmp, `${system}/link`);
  const touch = (name: string): Promise<Outcome> =>
    home.run('ptapp', ['-P', '--allow', `write(${system}/link/**)`, '--', 'touch', `${system}/link/${name}`]);
  t.match(await touch('a'), { status: 0 });
  chmodSync(system, 0o777);
  t.match(await touch('b'), { status: 1 });
});
