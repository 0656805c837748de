import t from 'tap';
import { startNpmRegistry } from '../support/npm-registry.ts';
import { npmTool, pythonTool } from '../support/packages.ts';
import { startPipIndex } from '../support/pip-index.ts';
import { makeBench, names, script } from './bench.ts';

const [registry, index] = await Promise.all([startNpmRegistry(t), startPipIndex(t)]);
const env = { ...registry.env, ...index.env };

async function publish(version: string): Promise<void> {
  await registry.publish({ name: 'dep', version, contents: { 'index.js': `module.exports = "${version}"` } });
  const cli = script(`console.log("${version}", require("dep"))`);
  await registry.publish(npmTool('knot', version, { dependencies: { dep: '1' }, contents: { 'cli.js': cli } }));
  index.publish({ name: 'dep', version, contents: { 'dep.py': `version = "${version}"` } });
  const code = `import dep\nmain = lambda: print("${version}", dep.version)`;
  index.publish(pythonTool('snake', version, { requires: ['dep'], contents: { 'snake.py': code } }));
}

await publish('1.0.0');
const source = makeBench(t, { env });
await source.install('--suffix=2', '--strict', 'npm:knot');
await source.install('--deny', 'write(./secret)', 'pip:snake');
await source.must('ptapp', ['rules', 'add', 'snake', `write(${source.path}/notes/**)`]);
await source.shims('pin', 'snake');
const exported = await source.shims('export');
await publish('1.1.0');

await t.test('an export holds nothing of this machine', async (t) => {
  t.notMatch(exported, source.root);
  await source.shims('export', 'tools.json', '--only', 'snake');
  t.match(JSON.parse(source.read('tools.json')), { formatVersion: 1, tools: { length: 1, 0: { name: 'snake' } } });
});

await t.test('an import shows the rules, needs a yes, and installs the locked versions', async (t) => {
  const home = makeBench(t, { env });
  home.write('tools.json', exported);
  const unasked = await home.ptapp('shims', 'import', 'tools.json');
  t.match(unasked, { status: 2, stdout: /allow write\(~\/notes\/\*\*\)/, stderr: /--yes/ });
  for (const answer of ['', 'y']) {
    t.strictSame(names(home.bin), []);
    const terminal = home.terminal('ptapp', ['shims', 'import', 'tools.json']);
    t.match(await terminal.expect('[y/N]'), /strict[\s\S]*deny +write\(\.\/secret\)/);
    terminal.type(`${answer}\r`);
    t.match(await terminal.done, { status: answer ? 0 : 1 });
  }
  t.strictSame([await home.says('knot2'), await home.says('snake')], ['1.0.0 1.0.0', '1.0.0 1.0.0']);
  t.match(await home.list(), [
    { name: 'knot2', pinned: false },
    { name: 'snake', pinned: true },
  ]);
  t.equal(await home.shims('export'), exported, 'all of it came across');

  const windows = Buffer.from(`\ufeff${exported.replaceAll('\n', '\r\n')}`, 'utf16le');
  const again = await home.must('ptapp', ['shims', 'import', '--yes', '-'], { input: windows });
  t.equal(again.match(/already installed/g)?.length, 2);
});

await t.test('a file that is not a sound export installs nothing', async (t) => {
  const home = makeBench(t, { env });
  const cases: [string, RegExp][] = [
    [exported.slice(0, 200), /is damaged/],
    [exported.replace('"formatVersion": 1', '"formatVersion": 99'), /newer ptapp/],
    [exported.replace('"snake"', '"../../x"'), /in tool 2, "name" has a wrong value/],
    [exported.replace('pip:snake', 'pip:other'), /not that of pip:other/],
    [exported.replace('"suffix": "2"', '"suffix": "/../2"'), /"suffix"/],
    [exported.replaceAll('write(./secret)', 'write(./secret'), /in tool 2, [\s\S]*write\(\.\/secret/],
    [exported.replaceAll('"deny"', '"denied"'), /"deny" is missing/],
  ];
  for (const [input, stderr] of cases) {
    t.match(await home.run('ptapp', ['shims', 'import', '--yes', '-'], { input }), { status: 1, stderr });
  }
  t.match(await home.ptapp('shims', 'import', 'absent.json'), { status: 1, stderr: /no such file/ });
  t.strictSame(names(home.bin), []);
  const hiding = exported.replace('"knot2": {', '"\\u001b[8m\\n": {');
  t.match(await home.must('ptapp', ['shims', 'import', '--dry-run', '-'], { input: hiding }), '\\x1b[8m\\x0a');
});
