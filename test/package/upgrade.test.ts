/** From an installed copy of the first release to this checkout, with all that a user of it has stored. */
import { execFileSync, spawnSync } from 'node:child_process';
import { realpathSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { CHECKOUT } from '../support/checkout.ts';
import { type Home, makeHome } from '../support/home.ts';
import { npmTool, pythonTool, writeNpmTarball, writeWheel } from '../support/packages.ts';
import { homeWith, installGlobally, npm, pack } from './npm.ts';

const RELEASE = '62c0154';
const skip = spawnSync('git', ['cat-file', '-e', RELEASE], { cwd: CHECKOUT }).status !== 0 && 'the clone is shallow';

function packRelease(place: Home): string {
  const folder = place.mkdir(join(place.root, 'release'));
  execFileSync('sh', ['-c', `git archive ${RELEASE} | tar -x -C "$0"`, folder], { cwd: CHECKOUT });
  symlinkSync(realpathSync(join(CHECKOUT, 'node_modules')), join(folder, 'node_modules'));
  npm(folder, 'run', 'compile');
  return pack(place, folder);
}

/** Each tool writes its version to the file that it is given. */
function tools(place: Home, version: string): string[] {
  const node = `#!/usr/bin/env node\nrequire('fs').writeFileSync(process.argv[2], '${version}');\n`;
  const python = `import sys\ndef main():\n    open(sys.argv[1], "w").write("${version}")\n`;
  return [
    writeNpmTarball(place.tmp, npmTool('js-tool', version, { contents: { 'cli.js': node } })),
    writeWheel(place.tmp, pythonTool('py-tool', version, { contents: { 'py_tool.py': python } })),
  ];
}

t.test('what the first release stored goes on working', { skip }, async (t) => {
  const place = makeHome(t);
  const prefix = installGlobally(place, packRelease(place));
  const home = homeWith(t, prefix, []);
  const json = async (where: Home, ...args: string[]) => JSON.parse(await where.must('ptapp', [...args, '--json']));
  const obeysRules = async (where: Home, version: string, when: string): Promise<void> => {
    for (const tool of ['js-tool', 'py-tool']) {
      where.write('a.txt', 'before');
      await where.must(tool, ['a.txt']);
      t.equal(where.read('a.txt'), version, `${tool} runs ${when}`);
      for (const file of ['denied.txt', 'b.md']) {
        await where.run(tool, [file]);
        t.notOk(where.exists(file));
      }
    }
  };

  await home.must('ptapp-install', [
    '--allow',
    'write(./*.txt)',
    '--deny',
    'write(./denied.txt)',
    ...tools(place, '1.0.0'),
  ]);
  await home.must('ptapp-install', tools(place, '2.0.0'));
  await home.must('ptapp', ['rules', 'strict', 'js-tool', 'on']);
  await home.must('ptapp', ['shims', 'pin', 'py-tool']);
  await obeysRules(home, '2.0.0', 'under the release');
  const exported = await home.must('ptapp', ['shims', 'export']);
  const views = [['shims', 'list'], ['rules', 'show'], ['log']];
  const before = [];
  for (const view of views) before.push(await json(home, ...view));

  installGlobally(place, pack(place));
  await obeysRules(home, '2.0.0', 'before any command of the new ptapp');
  for (const [index, view] of views.entries()) t.has(await json(home, ...view), before[index], view.join(' '));
  await obeysRules(home, '2.0.0', 'after one');

  const python = home.at('~/.local/share/ptapp/tools/py-tool/current/prefix/bin/python');
  for (const file of ['c.txt', 'c.md']) await home.run(python, ['-c', `open("${file}", "w")`]);
  t.same([home.exists('c.txt'), home.exists('c.md')], [true, false], "the old prefix's Python is under the profile");

  await home.must('ptapp', ['shims', 'rollback', 'js-tool', 'py-tool']);
  await obeysRules(home, '1.0.0', 'after a rollback');
  await home.must('ptapp', ['shims', 'repair', 'js-tool', 'py-tool']);
  await obeysRules(home, '1.0.0', 'after a repair');

  const other = homeWith(t, prefix, []);
  await other.must('ptapp', ['shims', 'import', '--yes', other.write('tools.json', exported)]);
  await obeysRules(other, '2.0.0', 'from the old export');
});
