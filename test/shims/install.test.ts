import { readFileSync, readlinkSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { until } from '../support/home.ts';
import { startNpmRegistry } from '../support/npm-registry.ts';
import { commitAll, npmTool, pythonTool, writeNpmFolder, writeWheel } from '../support/packages.ts';
import { startPipIndex } from '../support/pip-index.ts';
import { makeBench, names, script, withCommands } from './bench.ts';

const [registry, index] = await Promise.all([startNpmRegistry(t), startPipIndex(t)]);
const env = { ...registry.env, ...index.env };
const WRITER = { 'cli.js': script('require("fs").writeFileSync(process.argv[2], "x"); console.log("wrote")') };

await t.test('a tool from each registry is installed, listed, run and cleared', async (t) => {
  await registry.publish(npmTool('@s/x', '1.0.0', { man: ['x.1'], contents: { 'x.1': '.TH X 1\n' } }));
  index.publish(pythonTool('py', '2.0', { data: { 'share/man/man1/py.1': '.TH PY 1\n' } }));
  const home = makeBench(t, { env });
  const { status, stdout, stderr } = await home.run('ptapp-install', ['npm:@s/x', 'pip:py']);
  t.equal(status, 0, stderr);
  t.equal(stdout, 'Installed @s/x 1.0.0: x\nInstalled py 2.0: py\n');
  t.match(stderr, /^Installing npm:@s\/x$/m);
  t.notMatch(stderr, '\x1b', 'progress is plain when piped');
  const entry = (name: string, ecosystem: string, version: string, command: string): object => {
    const shims = [{ command, path: join(home.bin, command) }];
    return { name, ecosystem, version, spec: `${ecosystem}:${name}`, pinned: false, shims, problem: null };
  };
  t.strictSame(await home.list(), [entry('@s/x', 'npm', '1.0.0', 'x'), entry('py', 'pip', '2.0', 'py')]);
  t.match(await home.shims('list'), /^py +2\.0 +pip:py +py$/m);

  // Without the agent, a run that needed it would fail.
  rmSync(join(home.data, 'runtime/current/agent.cjs'));
  t.equal(await home.says('x'), '@s/x 1.0.0', 'the first run starts no Node of ours');
  t.equal(await home.says('py'), 'py 2.0');
  t.match(await home.must('man', ['-w', 'x', 'py']), /x\.1\n.*py\.1\n/);

  await home.shims('clear', 'x');
  await home.must('ptapp', ['uninstall', 'py']);
  t.strictSame([names(home.bin), names(join(home.data, 'tools')), names(home.at('~/.local/share/man'))], [[], [], []]);
  t.strictSame([names(home.at('~/.config/ptapp/profiles')), await home.list()], [[], []]);
});

await t.test('an awkward home folder', async (t) => {
  const scripts = { plain: '#!python\nprint("plain script")\n' };
  for (const name of [`it's $a é "b"`, Array(5).fill('d'.repeat(60)).join('/')]) {
    const home = makeBench(t, { name, user: true });
    await home.install(
      writeWheel(home.work, pythonTool('entry', '1.0', { scripts })),
      home.tarball(npmTool('n', '1.0.0')),
    );
    t.equal(await home.says('entry'), 'entry 1.0');
    t.equal(await home.says('plain'), 'plain script');
    t.equal(await home.says('n'), 'n 1.0.0');
  }
});

await t.test('installing what is there asks no registry, and saves new rules', async (t) => {
  await registry.publish(npmTool('writer', '1.2.0', { contents: WRITER }));
  const home = makeBench(t, { env });
  await home.install('npm:writer@1');
  const before = home.versions('writer');
  home.write('~/broken/npm', '#!/bin/sh\nexit 1\n', 0o755);
  const offline = { env: { PATH: `${home.at('~/broken')}:${home.env.PATH}` } };
  for (const spec of ['npm:writer@1', 'npm:writer', 'writer']) {
    t.match(await home.must('ptapp-install', [spec], offline), 'writer 1.2.0 is already installed.');
  }
  t.equal((await home.list())[0]?.spec, 'npm:writer@1', 'a name alone keeps the range');

  t.not((await home.run('writer', ['a.txt'])).status, 0);
  const rules = ['--allow', 'write(./**)', '--deny', 'write(./b.txt)'];
  await home.must('ptapp-install', [...rules, '--strict', 'npm:writer@^1.1'], offline);
  t.equal(await home.says('writer', 'a.txt'), 'wrote');
  t.not((await home.run('writer', ['b.txt'])).status, 0);
  t.equal(home.profile('writer')?.strict, true);
  t.strictSame(home.versions('writer'), before, 'nothing was built');

  await home.shims('clear', '--rules', 'writer');
  t.not((await home.run('writer', ['a.txt'])).status, 0);
  t.equal(await home.says('writer', join(home.tmp, 'new')), 'wrote', 'the starter rules stay');
  t.strictSame(home.profile('writer')?.deny, []);
});

await t.test('a bare name on both registries is the choice of the user', async (t) => {
  await registry.publish(npmTool('twin', '1.0.0'));
  index.publish(pythonTool('twin', '7.0'));
  const home = makeBench(t, { env });
  const refused = await home.run('ptapp-install', ['twin']);
  t.equal(refused.status, 2);
  t.match(refused.stderr, /ptapp-install npm:twin[\s\S]*ptapp-install pip:twin/);
  t.strictSame(names(home.bin), []);

  const terminal = home.terminal('ptapp-install', ['twin']);
  await terminal.expect('Which one?');
  terminal.type('9\r');
  await terminal.expect('Which one?');
  terminal.type('2\r');
  await terminal.expect(/[⠋⠙⠹⠸⠼❯\\|/-].*Installing pip:twin/);
  await terminal.expect('Installed twin 7.0');
  await terminal.done;

  await home.must('ptapp', ['rules', 'add', 'twin', 'write(./**)']);
  t.match((await home.ptapp('install', 'npm:twin')).stderr, /taken by the tool pip:twin[\s\S]*--suffix.*--force/);
  await home.install('--force', 'npm:twin');
  t.equal(await home.says('twin'), 'twin 1.0.0');
  t.notOk(home.profile('twin')?.allow.includes('write(./**)'), 'a stranger does not get its rules');
});

await t.test('a command name that is taken', async (t) => {
  const home = makeBench(t);
  const first = home.tarball(withCommands('first', '1.0.0', ['free', 'cmd']));
  const second = home.tarball(withCommands('second', '2.0.0', ['cmd']));
  const own = home.write('~/.local/bin/cmd', '#!/bin/sh\necho mine\n', 0o755);
  home.write('~/.local/bin/cmd.before-ptapp', 'older');

  const refused = await home.ptapp('install', first);
  t.equal(refused.status, 1);
  t.match(refused.stderr, /cmd is taken by a file of your own[\s\S]*--suffix.*--force/);
  t.strictSame([names(home.bin), names(join(home.data, 'tools'))], [['cmd', 'cmd.before-ptapp'], []]);
  t.equal(await home.says('cmd'), 'mine');

  t.match((await home.ptapp('install', '--force', '--deny', 'write(/x)', first)).stderr, `${own}.before-ptapp-2`);
  t.equal(await home.says('cmd'), 'cmd 1.0.0');
  t.strictSame([await home.says('cmd.before-ptapp-2'), home.read(`${own}.before-ptapp`)], ['mine', 'older']);

  t.match((await home.ptapp('install', second)).stderr, 'cmd is taken by the tool first');
  await home.install('--suffix', '@2', second);
  t.equal(await home.says('cmd@2'), 'cmd 2.0.0');
  await home.install('--suffix', '2', second);
  const namesake = home.tarball(withCommands('second2', '1.0.0', ['other']));
  t.match((await home.ptapp('install', namesake)).stderr, 'The name second2 is taken');
  await home.install('--force', second);
  t.equal(await home.says('cmd'), 'cmd 2.0.0');
  t.strictSame(home.profile('cmd')?.deny, [], "it has none of the other tool's rules");
  t.match((await home.list())[0], { shims: [{ command: 'free' }], problem: /taken by the tool second/ });

  await home.shims('repair', '--force', 'first');
  t.strictSame(home.profile('cmd')?.deny, ['write(/x)'], 'the rules come back with the name');
  await home.shims('clear', 'second');
  t.equal(await home.says('cmd'), 'cmd 1.0.0', "clearing a tool leaves another's shim");
});

await t.test('what offers no command fails, and leaves nothing', async (t) => {
  await registry.publish({ name: 'library', version: '1.0.0' });
  await registry.publish(npmTool('inner', '1.0.0'));
  await registry.publish({ name: 'meta', version: '1.0.0', dependencies: { inner: '1' } });
  const home = makeBench(t, { env });
  const { status, stderr, stdout } = await home.ptapp('install', '--json', 'npm:library', 'npm:meta', 'npm:absent');
  t.equal(status, 1);
  t.match(JSON.parse(stdout).results, [{ error: /no command/ }, { error: /inner/ }, { error: /404/ }]);
  t.match(stderr, '--include-deps');
  const left = [home.bin, join(home.data, 'tools'), home.at('~/.cache/ptapp/work'), home.at('~/.config/ptapp')];
  t.strictSame(left.flatMap(names), []);
  await home.install('--include-deps', 'npm:meta');
  t.equal(await home.says('inner'), 'inner 1.0.0');
});

await t.test('bad options are refused before anything is fetched', async (t) => {
  const home = makeBench(t);
  const cases = [[], ['--allow', 'write(', 'npm:x'], ['--suffix', '/../x', 'npm:x'], ['--cooldown', 'soon', 'npm:x']];
  for (const args of [...cases, ['npm:x', 'npm:'], ['--editable', 'npm:x'], ['--python', '3', 'npm:x']]) {
    t.equal((await home.run('ptapp-install', args)).status, 2, args.join(' '));
  }
  const file = home.write('file');
  const result = await home.run('ptapp-install', ['npm:x'], { env: { PTAPP_BIN_DIR: join(file, 'bin') } });
  t.match(result, { status: 1, stderr: /Shims cannot be written[\s\S]*PTAPP_BIN_DIR/ });
});

await t.test('native commands that a script puts in place, and that look at their own name', async (t) => {
  const home = makeBench(t);
  const source = '#include <stdio.h>\nint main(int n, char **v) { puts(v[0]); return n > 1 && !fopen(v[1], "w"); }';
  await home.must('cc', ['-o', 'native', home.write('native.c', source)]);
  const archive = home.tarball({
    name: 'multi',
    version: '1.0.0',
    bin: { swapped: 'swapped', one: 'one', two: 'two' },
    scripts: { postinstall: 'cp native swapped && ln -s native one && ln -s native two' },
    contents: { native: readFileSync(home.at('native')), swapped: script('console.log("placeholder")') },
  });
  await home.install(archive);
  await home.install('--suffix=-b', archive);
  for (const command of ['swapped', 'one', 'two']) t.match(await home.says(command), new RegExp(`/${command}$`));
  t.match(await home.says('two-b'), /\/two$/, 'the suffix is not part of it');
  t.equal((await home.run('swapped', ['out'])).status, 1, 'it is sandboxed');
  t.equal((await home.run('swapped', [join(home.tmp, 'out')])).status, 0);
});

await t.test('what an install script was refused is reported, and the flag lets it through', async (t) => {
  const home = makeBench(t);
  const target = home.at('hook');
  const archive = home.tarball(npmTool('hooks', '1.0.0', { scripts: { postinstall: `touch ${target} || true` } }));
  const { stderr } = await home.ptapp('install', archive);
  const flag = /to allow it: (--allow .*)/.exec(stderr)?.[1];
  if (!flag) throw new Error(stderr);
  t.notOk(home.exists(target));
  await home.must('sh', ['-c', `ptapp-install ${flag} "$0"`, archive]);
  t.ok(home.exists(target));
});

await t.test('with every write allowed: its shim and profile are refused, and its prefix is asked about', async (t) => {
  const home = makeBench(t);
  await home.install('--allow', 'write(**)', home.tarball(npmTool('writer', '1.0.0', { contents: WRITER })));
  const profiles = home.at('~/.config/ptapp/profiles');
  const profile = join(profiles, names(profiles).find((name) => name.startsWith('writer')) ?? '');
  const write = (path: string) => home.run('writer', [path], { env: { PTAPP_NO_BLOCK: '1' } });
  t.equal((await write('anything')).status, 0);
  for (const path of [join(home.bin, 'writer'), profile, join(home.data, 'tools/writer/current/launch/writer')]) {
    t.match(await write(path), { status: 1, stderr: /EPERM/ }, path);
  }
  t.equal((await write(join(home.data, 'tools/writer/current/prefix/new'))).status, 3);
});

await t.test('a git repository with a prepare script survives the loss of every cache', async (t) => {
  const home = makeBench(t);
  const fixture = npmTool('prepared', '1.0.0', { bin: 'out.js', scripts: { prepare: 'cp cli.js out.js' } });
  commitAll(writeNpmFolder(home.at('repository'), fixture));
  await home.install(`git+file://${home.at('repository')}`);
  for (const path of ['~/.npm', '~/.cache', 'repository']) rmSync(home.at(path), { recursive: true, force: true });
  t.equal(await home.says('prepared'), 'prepared 1.0.0');
});

await t.test('an editable tool runs the code in its folder', async (t) => {
  const home = makeBench(t);
  await home.install('--editable', writeNpmFolder(home.at('live'), npmTool('live', '1.0.0')));
  home.write('live/cli.js', script('console.log("edited")'), 0o755);
  t.equal(await home.says('live'), 'edited');
  await home.shims('clear', 'live');
  t.ok(home.exists('live/cli.js'), 'clearing leaves the folder');
});

await t.test('the shim folder: off PATH, shadowed, and moved', async (t) => {
  const home = makeBench(t);
  const archive = home.tarball(
    withCommands('tool', '1.0.0', ['tool'], { man: ['t.1'], contents: { 't.1': '.TH T 1' } }),
  );
  const elsewhere = { env: { PTAPP_BIN_DIR: home.at('~/bin') } };
  const page = home.write('~/.local/share/man/man1/t.1', 'mine');
  const off = await home.run('ptapp-install', ['--deny', 'write(/x)', archive], elsewhere);
  t.match(off.stderr, /bin is not on PATH.*ptapp ensurepath/);
  t.equal(home.read(page), 'mine', "the user's man page stays");
  rmSync(page);

  const copy = home.write('~/early/tool', '#!/bin/sh\n', 0o755);
  const shadowed = { env: { PATH: `${home.at('~/early')}:${home.env.PATH}` } };
  t.match((await home.run('ptapp-install', [archive], shadowed)).stderr, copy);
  t.match((await home.list(shadowed))[0]?.problem, copy);
  t.equal((await home.list())[0]?.problem, null);
  t.strictSame([names(home.at('~/bin')), home.profile('tool')?.deny], [[], ['write(/x)']], 'it moved, with its rules');
  t.match(readlinkSync(page), '/tools/tool/current/');
  t.equal(statSync(join(home.bin, 'tool')).mode & 0o777, 0o755);
});

await t.test('Ctrl-C ends the install, and nothing is left', async (t) => {
  const home = makeBench(t);
  const started = home.at('started');
  const archive = home.tarball(npmTool('slow', '1.0.0', { scripts: { postinstall: `touch ${started}; sleep 100` } }));
  const terminal = home.terminal('ptapp-install', ['--allow', `write(${started})`, archive]);
  await until(() => home.exists(started));
  terminal.type('\x03');
  t.match(await terminal.done, { status: 130 });
  t.strictSame([join(home.data, 'tools'), home.at('~/.cache/ptapp/work'), home.bin].flatMap(names), []);
});
