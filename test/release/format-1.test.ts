/** What users have stored in format 1, spelt out. These texts never change: a later format gets a file of its own. */
import { createHash } from 'node:crypto';
import { statSync, symlinkSync } from 'node:fs';
import t from 'tap';
import { type Bench, makeBench, names } from '../shims/bench.ts';
import { pythonTool } from '../support/packages.ts';
import { startPipIndex } from '../support/pip-index.ts';

const CHOICES = { includeDeps: false, ignoreScripts: false, allow: [], deny: [], editable: false, plugins: [] };

const json = (fields: object): string => JSON.stringify({ formatVersion: 1, ...fields });

function fileNameOf(key: string): string {
  const hash = createHash('sha256').update(`${Buffer.byteLength(key)}:${key}`);
  return `${key.split('/').at(-1)}-${hash.digest('hex').slice(0, 24)}`;
}

/** The tool `old`, with its profile and its log. Returns its launch record. */
function layOutTool(home: Bench): string {
  const [node, key, tool] = [process.execPath, `${home.bin}/old`, `${home.data}/tools/old`];
  const version = `${tool}/versions/mxvefoisovf`;
  const file = home.write(`${version}/prefix/bin/old`, 'require("fs").mkdirSync(process.argv[2])', 0o755);
  const { size, mtimeNs } = statSync(node, { bigint: true });
  const need = `${size}:${mtimeNs}:${node}`;
  const record = {
    ...{ name: 'old', suffix: '', version: '1.2.3', pinned: true, binDir: home.bin },
    request: { ...CHOICES, ecosystem: 'npm', spec: 'npm:old@1', cooldownDays: 7 },
    shims: [{ command: 'old', path: key, program: node, args: [node, file], file, interpreted: true }],
    interpreter: { kind: 'node', path: node, version: process.versions.node, need },
    ...{ manLinks: [], plugins: [], scripts: [], refused: false, formerShims: [], formerManLinks: [] },
  };
  home.write(`${version}/record.json`, json(record));
  const packages = { 'node_modules/old': { version: '1.2.3', bin: { old: 'cli.js' } } };
  home.write(`${version}/lock.json`, json({ lock: { version: 1, plugins: {}, packages } }));
  symlinkSync('versions/mxvefoisovf', `${tool}/current`);

  const starter = ['scratch(/dev/shm)'];
  const rules = { strict: false, allow: [...starter, 'write(./**)'], deny: ['write(./kept)'] };
  const profile = json({ key, tool: { name: 'old', folder: tool, starter }, ...rules });
  home.write(`~/.config/ptapp/profiles/${fileNameOf(key)}.json`, profile);
  const decision = { pid: 9, verdict: 'refused', rule: '', operation: { name: 'mkdir', words: ['/earlier'] } };
  const line = JSON.stringify({ v: 1, time: 1e12, run: 9, profile: key, ...decision });
  const log = home.write(`~/.local/state/ptapp/log/${fileNameOf(key)}.jsonl`, `${line}\n`);

  const fields = [
    ...['ptapp-launch=1', `runtime=${home.data}/runtime/current`, `profile=${key}`, `shim=${key}`, `log=${log}`],
    ...[`policy=${home.path}/.cache/ptapp/policies/${fileNameOf(key)}.policy`, `hold=${home.write(`${version}/hold`)}`],
    ...[`program=${node}`, `arg=${node}`, `arg=${file}`, `need=${need}`, 'broken=Node is gone.'],
  ];
  home.write(`${version}/launch/old`, fields.map((field) => `${field}\0`).join(''));
  return `${tool}/current/launch/old`;
}

t.test('a tool runs under its rules, and is listed, exported and cleared', async (t) => {
  const home = makeBench(t);
  await home.must('ptapp', ['true']);
  const launch = layOutTool(home);
  const asShim = (path: string) => home.run(`${home.data}/runtime/current/ptapp-engine`, ['shim', launch, 'old', path]);
  t.match(await asShim('made'), { status: 0 });
  t.match(await asShim('kept'), { status: 1, stderr: 'EPERM' });
  t.same(names(home.work), ['made']);
  t.match(await home.must('ptapp', ['log', 'old']), /refused +mkdir\(\/earlier\)[\s\S]*denied +mkdir\(.*kept\)/);

  await home.shims('repair', '--all');
  const shims = [{ command: 'old', path: `${home.bin}/old` }];
  t.strictSame(await home.list(), [
    { name: 'old', ecosystem: 'npm', version: '1.2.3', spec: 'npm:old@1', pinned: true, shims, problem: null },
  ]);
  t.match(JSON.parse(await home.shims('export')).tools, [
    {
      request: { cooldownDays: 7 },
      rules: { old: { allow: ['write(./**)'], deny: ['write(./kept)'] } },
      lock: { packages: { 'node_modules/old': { version: '1.2.3' } } },
    },
  ]);
  await home.shims('clear', 'old');
  t.same([names(home.bin), names(`${home.data}/tools`), home.profile('old')], [[], [], undefined]);
});

t.test('an export is imported', async (t) => {
  const index = await startPipIndex(t);
  for (const version of ['1.0', '2.0']) index.publish(pythonTool('snake', version));
  const home = makeBench(t, { env: index.env });
  const snake = {
    ...{ name: 'snake', suffix: '', version: '1.0', pinned: false },
    request: { ...CHOICES, ecosystem: 'pip', spec: 'pip:snake' },
    rules: { snake: { allow: ['write(~/notes/**)'], deny: ['read(./secret)'], strict: true } },
    lock: { version: 1, plugins: {}, packages: { snake: '1.0' } },
  };
  await home.shims('import', '--yes', home.write('tools.json', json({ tools: [snake] })));
  t.equal(await home.says('snake'), 'snake 1.0');
  t.has(home.profile('snake'), { deny: ['read(./secret)'], strict: true });
  t.ok(home.profile('snake')?.allow.includes('write(~/notes/**)'));
});
