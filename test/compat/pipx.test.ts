import { lstatSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import t from 'tap';
import { makeHome } from '../support/home.ts';
import { pythonTool, writeWheel } from '../support/packages.ts';

t.setTimeout(300_000);

const home = makeHome(t);
const wheels = home.mkdir('~/wheels');
Object.assign(home.env, { PIP_NO_INDEX: '1', PIP_FIND_LINKS: wheels });

const WRITER = 'import sys\ndef main():\n    open(sys.argv[1], "w")\n';

function publish(version: string, native: readonly string[]): void {
  const scripts = Object.fromEntries(native.map((name) => [name, readFileSync('/usr/bin/touch')]));
  const more = { commands: { 'fx-script': 'fx_tool:main' }, contents: { 'fx_tool.py': WRITER }, scripts };
  writeWheel(wheels, pythonTool('Fx.Tool', version, more));
}

let made = 0;
async function canWrite(command: string, name = `free${++made}`): Promise<boolean> {
  const { status, stderr } = await home.run(command, [name]);
  if (status !== 0 && !stderr.includes('was refused')) throw new Error(stderr);
  return home.exists(name);
}

async function listed(): Promise<string[]> {
  const { commands } = JSON.parse(await home.must('ptrace-pipx', ['list', '--json']));
  return commands.map(({ command, problem }: Record<string, string>) => (problem ? `${command}!` : command));
}

t.test('install wraps scripts and native commands', async (t) => {
  publish('1.0', ['fx-native', 'fx-old']);
  await home.must('ptrace-pipx', ['install', 'Fx.Tool']);
  t.same(await listed(), ['fx-native', 'fx-old', 'fx-script']);
  for (const command of ['fx-script', 'fx-native']) {
    await home.must('ptapp', ['rules', 'add', command, 'write(./ok-*)']);
    t.same([await canWrite(command), await canWrite(command, `ok-${command}`)], [false, true]);
  }
});

t.test("a run's flags, and the background folder, apply to a shim", async (t) => {
  await home.run('ptapp', [
    '--allow',
    'write(./flag)',
    '--deny',
    'write(./ok-no)',
    'fx-native',
    'flag',
    'ok-no',
    'ok-yes',
  ]);
  t.same(
    ['flag', 'ok-no', 'ok-yes'].map((name) => home.exists(name)),
    [true, false, true],
  );
  home.write('bg/done.json', '{"exit_code": 9}');
  const run = home.start('fx-native', ['driven'], { env: { PTAPP_BACKGROUND_DIR: 'bg' } });
  t.has(JSON.parse(await home.must('ptapp', ['--background-wait', 'bg'])), { app_key: `${home.bin}/fx-native` });
  await home.must('ptapp', ['--background-respond', 'bg', '1', 'approve']);
  t.equal((await run.done).status, 0);
  t.ok(home.exists('driven'));
});

t.test('a shim that cannot start tells its driver', async (t) => {
  const folder = home.at('~/.config/ptapp/profiles');
  const file = `${folder}/${readdirSync(folder).find((name) => name.startsWith('fx-native'))}`;
  const whole = home.read(file);
  home.write(file, '{');
  t.match(await home.run('fx-native', ['x'], { env: { PTAPP_BACKGROUND_DIR: 'failed' } }), {
    status: 125,
    stderr: file,
  });
  t.same(JSON.parse(home.read('failed/done.json')), { exit_code: 125 });
  home.write(file, whole);
});

t.test('wrapping and rules outlast an upgrade', async (t) => {
  publish('2.0', ['fx-native', 'fx-new']);
  await home.must('pipx', ['upgrade', 'fx-tool']);
  t.same([await canWrite('fx-script'), await canWrite('fx-script', 'ok-2')], [false, true], 'by pipx itself');
  t.same(await listed(), ['fx-native', 'fx-new!', 'fx-old!', 'fx-script']);
  publish('3.0', ['fx-native', 'fx-new', 'fx-newer']);
  t.match(await home.must('ptrace-pipx', ['upgrade', 'fx-tool']), '3.0');
  t.same(await listed(), ['fx-native', 'fx-new', 'fx-newer', 'fx-script']);
  t.notOk(await canWrite('fx-newer'));
  t.notOk(home.exists(`${home.bin}/fx-old`));
});

t.test('unwrap gives the commands back, also from the original', async (t) => {
  const path = `${home.bin}/fx-script`;
  await home.must('ptrace-pipx', ['unwrap', 'FX_TOOL']);
  t.ok(lstatSync(path).isSymbolicLink());
  t.ok(await canWrite('fx-native'));
  t.same(await listed(), []);
  const script = home.read(path);
  home.write(realpathSync(path), script.replace('#!', `#!/usr/bin/env -S ptrace-approve --profile ${path} -- `), 0o755);
  t.same([await canWrite('fx-script'), await canWrite('fx-script', 'ok-3')], [false, true]);
  t.ok((await listed()).includes('fx-script'));
  await home.must('ptrace-pipx', ['unwrap', 'fx-tool']);
  t.equal(home.read(path), script);
});

t.test('wrap, and an uninstall that leaves no shim', async (t) => {
  t.match(await home.run('ptrace-pipx', ['wrap', '..']), { status: 1, stderr: 'pipx list' });
  await home.must('ptrace-pipx', ['wrap', 'fx-tool']);
  t.notOk(await canWrite('fx-native'));
  await home.must('ptrace-pipx', ['uninstall', 'fx-tool']);
  t.notOk(home.exists(`${home.bin}/fx-native`));
  t.same(await listed(), []);
  t.equal((await home.run('ptrace-pipx', ['no-such-verb'])).status, 2, "pipx's own status");
});
