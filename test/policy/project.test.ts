/** `project`, `named` and `scratch`, as real runs meet them. */
import { realpathSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import t, { type Test } from 'tap';
import { makeHome } from '../support/home.ts';
import { npmTool, writeNpmFolder } from '../support/packages.ts';

const home = makeHome(t, { user: true });

interface Run {
  readonly allow: string;
  readonly deny?: string;
  readonly cwd?: string;
  readonly args?: readonly string[];
  readonly profile?: string;
}

/** Runs each command in one sandboxed shell, and checks which succeed. */
async function check(t: Test, run: Run, works: string[], fails: string[] = []): Promise<void> {
  const { allow, deny, cwd = '.', args = [], profile = 'test' } = run;
  const script = [...works, ...fails].map((command) => `(${command}) 2>/dev/null && echo yes || echo no`).join('\n');
  const flags = ['--profile', profile, '--allow', 'programs(**)', '--allow', allow, ...(deny ? ['--deny', deny] : [])];
  const { stdout, stderr } = await home.run('ptapp', ['-qP', ...flags, 'sh', '-s', '--', ...args], {
    cwd,
    input: script,
  });
  const results = stdout.split('\n');
  const worked = [...works, ...fails].filter((_, index) => results[index] === 'yes');
  t.same(worked, works, `${allow} from ${cwd} ${args.join(' ')}`, { stderr });
}

async function repository(folder: string, ...files: string[]): Promise<void> {
  await home.must('git', ['init', '-q', home.mkdir(folder)]);
  for (const file of files) home.write(`${folder}/${file}`, 'text\n');
}

t.test('the project is the nearest work tree, or else the start folder', async (t) => {
  const allow = 'project(**)';
  const deep = 'a/b/c/d/e/f/g/h/i';
  await repository('outer', 'sub/x', `${deep}/x`);
  await repository('outer/inner', 'sub/x');
  await check(
    t,
    { allow, cwd: 'outer/sub' },
    ['touch a ../b', 'mv a ../c'],
    ['touch ../../a', 'touch ../.git/hooks/a'],
  );
  await check(t, { allow, cwd: `outer/${deep}` }, ['touch ~/work/outer/top'], ['touch ~/work/top']);
  await check(t, { allow, cwd: 'outer/inner/sub' }, ['touch ../a'], ['touch ../../a2']);
  await check(t, { allow: 'project(sub/*.js)', cwd: 'outer/a' }, ['touch ../sub/a.js'], ['touch a.js ../sub/a.py']);
  home.write('linked/.git', 'gitdir: ../outer/.git\n');
  await check(t, { allow, cwd: home.mkdir('linked/sub') }, ['touch ../a']);
  home.mkdir('plain/.git');
  await check(t, { allow, cwd: home.mkdir('plain/sub') }, ['touch a'], ['touch ../a']);
});

t.test('the project is never the home folder or a shared one', async (t) => {
  const allow = 'project(**)';
  await repository('~/');
  await repository(home.tmp);
  for (const cwd of ['~/', home.root, home.tmp, home.mkdir('~/.config')])
    await check(t, { allow, cwd }, [], ['touch a']);
  for (const cwd of ['~/loose', `${home.tmp}/job`]) {
    await check(t, { allow, cwd: home.mkdir(cwd) }, ['touch a'], ['touch ../a']);
  }
  for (const folder of [home.path, home.tmp]) rmSync(`${folder}/.git`, { recursive: true });
});

t.test('settings need a rule that names them, but in a new project', async (t) => {
  await repository('app', '.vscode/tasks.json', '.github/workflows/ci.yml', 'old/.envrc', 'node_modules/x/.idea/a');
  home.mkdir('app/bare');
  const run = { allow: 'project(**)', cwd: 'app' };
  await check(
    t,
    run,
    [
      'touch .github/README.md node_modules/x/.idea/a',
      'mkdir -p new/.github/workflows && touch new/.envrc new/.github/workflows/ci.yml',
      'mv new renamed',
      'mkdir -p made/workflows && touch made/workflows/ci.yml text',
    ],
    [
      'echo >>.vscode/tasks.json',
      'rm .github/workflows/ci.yml',
      'touch .mcp.json',
      'touch bare/.envrc',
      'mkdir .claude',
      'mv text .envrc',
      'ln .vscode/tasks.json alias',
      'mv .github hidden',
      'mv old elsewhere',
      'mv made bare/.github',
      'ln -s ../made bare/.github',
      'mkdir bare/.github && mkdir bare/.github/workflows',
    ],
  );
  await check(t, run, [], ['echo >>renamed/.envrc']);
  await check(t, { ...run, cwd: home.mkdir('again') }, ['rmdir "$PWD" && mkdir "$PWD"'], ['touch ~/work/again/.envrc']);
  await check(t, { ...run, allow: 'project(.vscode/**)' }, ['echo >>.vscode/tasks.json'], ['touch .envrc']);
  await check(t, { ...run, allow: 'project(**/*.json)' }, ['touch a.json'], ['echo >>.vscode/tasks.json']);
  const all = ['echo >>.vscode/tasks.json', 'echo >>.github/workflows/ci.yml', 'mv old other && mv other old'];
  await check(t, { ...run, allow: 'project(**, settings)' }, all, ['touch .git/hooks/a']);
  await check(t, { ...run, allow: 'write(./**)' }, all);
});

t.test('a deny rule for the project holds from any folder, and through moves and links', async (t) => {
  await repository('denied', 'lib/vendor/a', 'real/a', 'sub/a');
  symlinkSync('real', home.at('denied/link'));
  const run = { allow: 'write(~/work/**)', cwd: 'denied/sub' };
  await check(t, { ...run, deny: 'project(lib/vendor/**)' }, ['touch a'], ['touch ../lib/vendor/a', 'mv ../lib ../x']);
  await check(t, { ...run, deny: 'project(link/**)' }, ['touch a'], ['touch ../real/a']);
});

t.test('named covers what was named, with its temporary siblings', async (t) => {
  for (const file of ['a.js', 'a.js.map', 'b.js', 'Makefile', 'src/c.js', 'src/d.css', '-e.js'])
    home.write(`named/${file}`);
  const run = { allow: 'named(**)', cwd: 'named' };
  await check(
    t,
    { ...run, args: ['./a.js', 'src/', '--out=dist/x/out.js', 'Makefile', '--', '-e.js'] },
    [
      'echo >a.js',
      'echo >a.js.tmp.47.6f26 && mv a.js.tmp.47.6f26 a.js',
      'touch .a.js.swp a.js~ && rm .a.js.swp',
      'sed -i s/a/b/ a.js',
      'touch src/c.js src/new ./-e.js',
      'mkdir -p dist/x && touch dist/x/out.js',
    ],
    ['touch b.js', 'touch new.js', 'echo >a.js.map', 'touch Makefile.am', 'touch dist/other', 'mv a.js b.js'],
  );
  await check(
    t,
    { allow: 'named(*.js)', cwd: '/', args: [home.at('named/src')] },
    ['touch "$1/c.js"'],
    ['touch "$1/d.css"'],
  );
  await check(t, { ...run, allow: 'write(./**)', deny: 'named(**)', args: ['a.js'] }, ['touch b.js'], ['touch a.js']);
});

t.test('named never covers the home folder, a guarded place, or where a link leads far', async (t) => {
  await repository('limits', 'a.js', 'real.js', '.vscode/tasks.json', '.envrc');
  for (const file of ['~/.bashrc', '~/notes.md', '~/papers/thesis']) home.write(file);
  symlinkSync('real.js', home.at('limits/near'));
  symlinkSync(home.at('~/papers'), home.at('limits/far'));
  const run = { allow: 'named(**)', cwd: 'limits' };
  await check(
    t,
    { ...run, args: [home.path, '../..', '/', home.tmp, home.at('~/.bashrc'), '.git/config', 'near', 'far', 'a.js'] },
    ['touch near', 'rm a.js && ln -s ~/notes.md a.js'],
    ['touch ~/new', 'touch $TMPDIR/new', 'touch ~/.bashrc', 'touch .git/config', 'touch far/thesis', 'touch a.js'],
  );
  await check(t, { ...run, args: ['.'] }, ['touch real.js'], ['touch .envrc', 'touch .vscode/tasks.json']);
  await check(
    t,
    { ...run, args: ['.vscode', '../../notes.md'] },
    ['touch .vscode/tasks.json ~/notes.md'],
    ['touch .envrc'],
  );
});

t.test('what a tool made in a scratch folder stays its own, and nothing else does', async (t) => {
  const run = { allow: `scratch(${home.tmp})`, cwd: home.tmp };
  home.mkdir(`${home.tmp}/theirs`);
  await check(
    t,
    run,
    ['mkdir -p x/run1 y', 'touch file && mv file kept', 'chmod +t .'],
    ['touch theirs/a', 'chmod 1777 .'],
  );
  renameSync(home.at(`${home.tmp}/y`), home.at(`${home.tmp}/z`));
  home.mkdir(`${home.tmp}/y`);
  await check(t, { ...run, profile: 'another' }, [], ['mkdir x/run2']);
  await check(t, { ...run, allow: 'write(./none)' }, [], ['mkdir x/run2']);
  await check(t, run, ['mkdir -p x/run2', 'rm -r x/run1', 'echo >kept'], ['touch y/a', 'touch theirs/a']);
  // So many temporary files fill the record.
  const many = `python3 -c 'import tempfile; [tempfile.NamedTemporaryFile(prefix="t" * 200).close() for _ in range(1200)]'`;
  await check(t, run, [many]);
  await check(t, run, ['mkdir x/run3']);
});

t.test('a later run may connect to the socket that the tool bound there, and to no other', async (t) => {
  const run = { allow: `scratch(${home.tmp})`, cwd: home.tmp };
  const python = (code: string): string => `python3 -c 'import os, socket; s = socket.socket(socket.AF_UNIX); ${code}'`;
  const serve = (path: string): string =>
    python(`s.bind("${path}"); s.listen(); os.fork() and exit(); os.closerange(0, 3); s.settimeout(60); s.accept()`);
  await check(t, run, ['mkdir daemon', serve('daemon/own')]);
  await home.must('sh', ['-c', serve('daemon/other')], { cwd: home.tmp });
  await check(t, run, [python('s.connect("daemon/own")')], [python('s.connect("daemon/other")')]);
  await home.must('sh', ['-c', python('s.connect("daemon/other")')], { cwd: home.tmp });
});

t.test(
  'an exec rule holds for both names of a merged folder',
  { skip: realpathSync('/bin') !== '/usr/bin' },
  async (t) => {
    for (const [saved, used] of [
      ['/bin/sh', '/usr/bin/sh'],
      ['/usr/bin/sh', '/bin/sh'],
    ]) {
      const flags = ['-qP', '--allow', `exec(${saved}, ...)`];
      t.match(
        await home.run('ptapp', [...flags, 'env', `${used}`, '-c', 'exit 7']),
        { status: 7 },
        `${used} by ${saved}`,
      );
      t.match(await home.run('ptapp', [...flags, 'env', '/bin/true']), { status: 126 });
    }
  },
);

t.test('a shim finds the project, its links and the named files from one cached policy', async (t) => {
  const contents = {
    'cli.js': "#!/usr/bin/env node\nrequire('fs').writeFileSync(process.env.TO ?? process.argv[2], '');\n",
  };
  await home.must('ptapp-install', [writeNpmFolder(home.mkdir('~/writer'), npmTool('writer', '1.0.0', { contents }))]);
  await home.must('ptapp', ['rules', 'add', 'writer', 'project(**)', 'named(**)']);
  await home.must('ptapp', ['rules', 'add', '--deny', 'writer', 'project(lib/**)']);
  await repository('shim', 'third/a', 'sub/a');
  const status = async (cwd: string, path: string, TO?: string): Promise<number | null> =>
    (await home.run('writer', [path], { cwd, env: { TO } })).status;
  t.equal(await status('shim/sub', 'a', '../third/a'), 0);
  t.equal(await status('/', home.at('~/letter')), 0);
  t.equal(await status('/', home.at('~/letter'), home.at('~/other')), 1);
  symlinkSync('third', home.at('shim/lib'));
  t.equal(await status('shim/sub', 'a', '../third/a'), 1);
});
