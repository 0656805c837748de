/** What users have stored of their tools in format 2, spelt out, and how format 1 becomes it. These texts never change. */
import { readFileSync, statSync, symlinkSync } from 'node:fs';
import t from 'tap';
import { type Bench, makeBench } from '../shims/bench.ts';

const CHOICES = { includeDeps: false, ignoreScripts: false, allow: [], deny: [], editable: false, plugins: [] };
const PYTHON = '/usr/bin/python3';

/** A venv whose interpreter is a plain link, with no shims yet. Returns its prefix. */
function layOutVenv(home: Bench, formatVersion: number, request: object): string {
  const version = `${home.data}/tools/old/versions/mxvefoisovf`;
  const [prefix, python] = [`${version}/prefix`, `${version}/prefix/bin/python`];
  const file = home.write(`${prefix}/bin/old`, `#!${python}\nimport os, sys\nos.mkdir(sys.argv[1])\n`, 0o755);
  home.write(`${prefix}/pyvenv.cfg`, 'home = /usr/bin\n');
  symlinkSync(PYTHON, python);
  const { size, mtimeNs } = statSync(PYTHON, { bigint: true });
  const record = {
    ...{ formatVersion, name: 'old', suffix: '', version: '1.2', pinned: false, binDir: home.bin },
    request: { ...CHOICES, ecosystem: 'pip', spec: 'pip:old', ...request },
    shims: [
      { command: 'old', path: `${home.bin}/old`, program: python, args: [python, file], file, interpreted: true },
    ],
    interpreter: { kind: 'python', path: PYTHON, version: '3.11.2', need: `${size}:${mtimeNs}:${PYTHON}` },
    ...{ manLinks: [], plugins: [], scripts: [], refused: false, formerShims: [], formerManLinks: [] },
  };
  home.write(`${version}/record.json`, JSON.stringify(record));
  home.write(
    `${version}/lock.json`,
    '{"formatVersion": 1, "lock": {"version": 1, "plugins": {}, "packages": {"old": "1.2"}}}',
  );
  home.write(`${version}/hold`);
  symlinkSync('versions/mxvefoisovf', `${home.data}/tools/old/current`);
  return prefix;
}

t.test('a prefix of format 1 is guarded by the next command, and its record loses nothing', async (t) => {
  const home = makeBench(t);
  await home.must('ptapp', ['true']);
  const prefix = layOutVenv(home, 1, { python: PYTHON, cooldownDays: 7 });
  const record = () => JSON.parse(readFileSync(`${prefix}/../record.json`, 'utf8'));
  const before = record();
  t.equal((await home.run(`${prefix}/bin/old`, ['bare'])).status, 0);
  await home.must('ptapp', ['--version']);
  t.match(await home.run(`${prefix}/bin/old`, ['refused']), { status: 1, stderr: 'PermissionError' });
  t.match(await home.run(`${prefix}/bin/python`, [`${prefix}/bin/old`, 'refused']), { stderr: 'PermissionError' });
  await home.shims('pin', 'old');
  t.strictSame(record(), { ...before, formatVersion: 2, pinned: true });
});

t.test('a record and defaults of format 2 are read, and an export of format 2 is understood', async (t) => {
  const home = makeBench(t);
  const request = { backend: 'uv', index: 'http://127.0.0.1:9/simple/', commands: ['old'] };
  layOutVenv(home, 2, request);
  home.write(
    '~/.config/ptapp/defaults.json',
    '{"formatVersion": 1, "private": true, "strict": false, "cooldownDays": 3}',
  );
  const defaults = { private: true, strict: false, cooldownDays: 3 };
  t.match(JSON.parse(await home.shims('export')), { formatVersion: 2, defaults, tools: [{ request }] });

  const tool = {
    ...{ name: 'x', suffix: '', version: '1.0.0', pinned: false, lock: { version: 1, plugins: {}, packages: {} } },
    request: { ...CHOICES, ecosystem: 'npm', spec: 'npm:x', node: '22' },
    rules: { x: { allow: [], deny: [], strict: false, private: true, undo: false } },
  };
  const allTools = { allow: [], deny: ['read(~/work/**)'] };
  const input = JSON.stringify({ formatVersion: 2, defaults, allTools, tools: [tool] });
  const shown = await home.must('ptapp', ['shims', 'import', '--dry-run', '-'], { input });
  t.match(shown, /Node 22\n.*\n +private\n +undo off\n.*\n +deny +read\(~\/work\/\*\*\)\n.*--private --cooldown 3\n/);
});
