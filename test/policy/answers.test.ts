/** The ready rules of real questions, taken as a user would, last into the next run. */
import t from 'tap';
import { type Asked, drive } from '../../scripts/questions/drive.ts';
import { shellWord } from '../../src/base/escape.ts';
import { makeHome } from '../support/home.ts';

const home = makeHome(t);
let profiles = 0;

/** Runs a Python program once from each folder under a new profile, and returns the questions of each run. */
async function questions(code: string, folders: readonly string[], rank: 0 | -1): Promise<Asked[][]> {
  const flags = `-q --profile test${++profiles} --allow 'scratch(${home.tmp})'`;
  const command = `ptapp ${flags} python3 -Bc ${shellWord(`import os, subprocess, tempfile\n${code}`)}`;
  const runs: Asked[][] = [];
  for (const folder of folders) {
    const setting = { cwd: home.mkdir(folder), env: home.env, scratch: home.root };
    runs.push((await drive({ command }, { ...setting, choose: (suggestions) => suggestions.at(rank) })).asked);
  }
  return runs;
}

const countsOf = (runs: readonly Asked[][]): number[] => runs.map((asked) => asked.length);

t.test('the narrowest rule lasts, though the names change', async (t) => {
  const programs = {
    'a temporary program': `fd, path = tempfile.mkstemp()
os.write(fd, b'#!/bin/sh\\n'); os.close(fd); os.chmod(path, 0o755); subprocess.check_call([path])`,
    'a save by way of a sibling': `path = os.path.expanduser('~/.t.json')
other = f'{path}.tmp.{os.getpid()}.{os.urandom(2).hex()}'; open(other, 'w'); os.rename(other, path)`,
    'a save by way of mkstemp': `path = os.path.expanduser('~/.u.json')
os.rename(tempfile.mkstemp(prefix='.u.json.', dir=os.path.dirname(path))[1], path)`,
  };
  for (const [name, code] of Object.entries(programs))
    t.same(countsOf(await questions(code, ['.', '.'], 0)), [1, 0], name);
});

t.test('the widest rule serves every program, and every folder of every project', async (t) => {
  const probes =
    'import ctypes.util, platform\nplatform.processor(); platform.architecture(); ctypes.util.find_library("x")';
  t.same(countsOf(await questions(probes, ['.'], -1)), [1]);
  for (const project of ['one', 'two']) await home.must('git', ['init', '-q', project]);
  const touch = "open('../a' if os.getcwd().endswith('sub') else 'a', 'w')";
  t.same(countsOf(await questions(touch, ['one', 'one/sub', 'two/sub'], -1)), [1, 0, 0]);
});

t.test("one answer covers a formatter's pass over all settings", async (t) => {
  const files = ['.github/workflows/ci.yml', '.vscode/tasks.json', '.envrc', 'a.js'];
  for (const file of files) home.write(`app/${file}`);
  const [asked] = await questions(`for name in ${JSON.stringify(files)}: open(name, 'w')`, ['app'], -1);
  t.same(
    asked?.map(({ taken }) => taken),
    [['project(**, settings)']],
  );
});
