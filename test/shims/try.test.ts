import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { startNpmRegistry } from '../support/npm-registry.ts';
import { npmTool, pythonTool, writeNpmFolder, writeWheel } from '../support/packages.ts';
import { makeBench, names, script, withCommands } from './bench.ts';

await t.test('try runs a tool sandboxed, with no shim, from a cache that expires', async (t) => {
  const registry = await startNpmRegistry(t);
  const cli = script(
    'if (process.argv[2] === "write") require("fs").mkdirSync("made"); console.log(process.argv.slice(2)); process.exitCode = 7',
  );
  await registry.publish(npmTool('once', '1.0.0', { contents: { 'cli.js': cli } }));
  const home = makeBench(t, { env: { ...registry.env, PIP_NO_INDEX: '1' } });
  t.match(await home.ptapp('try', 'npm:once', '--', '--help', 'a b'), {
    status: 7,
    stdout: /^\[ '--help', 'a b' \]\n$/,
  });
  t.strictSame([names(home.bin), await home.list()], [[], []]);

  await registry.publish(npmTool('once', '2.0.0'));
  const refused = await home.ptapp('try', 'once', '--', 'write');
  t.notMatch(refused.stderr, 'Fetching');
  t.notOk(home.exists('made'));
  t.equal((await home.ptapp('try', '--allow', 'mkdir(./made)', 'npm:once', '--', 'write')).status, 7);
  await home.must('rmdir', ['made']);
  await home.must('sh', ['-c', /ptapp rules add .*/.exec(refused.stderr)?.[0] ?? 'false']);
  t.equal((await home.ptapp('try', 'npm:once', '--', 'write')).status, 7, 'a saved rule lasts');

  const trials = home.at('~/.cache/ptapp/try');
  const versions = join(trials, names(trials)[0] ?? '', 'versions');
  const lastWeek = new Date(Date.now() - 8 * 86_400_000);
  utimesSync(join(versions, names(versions)[0] ?? '', 'record.json'), lastWeek, lastWeek);
  await home.list();
  t.strictSame(names(trials), [], 'any managing command removes it');
  t.equal(await home.must('ptapp', ['try', 'npm:once']), 'once 2.0.0\n');
});

await t.test('try with a wheel, a folder that changes, and several commands', async (t) => {
  const home = makeBench(t);
  t.equal(await home.must('ptapp', ['try', writeWheel(home.work, pythonTool('snake', '1.0'))]), 'snake 1.0\n');
  writeNpmFolder(home.at('kit'), withCommands('kit', '1.0.0', ['a', 'b']));
  t.match(await home.ptapp('try', './kit'), { status: 2, stderr: /--command: a, b/ });
  t.equal(await home.must('ptapp', ['try', '--command', 'b', './kit']), 'b 1.0.0\n');
  writeNpmFolder(home.at('kit'), withCommands('kit', '2.0.0', ['a', 'kit']));
  t.equal(await home.must('ptapp', ['try', './kit']), 'kit 2.0.0\n');
});
