/** `ptapp rules watch --desktop`, with the real zenity and kdialog on a display of the test's own. */
import { once } from 'node:events';
import { symlinkSync } from 'node:fs';
import t from 'tap';
import { which } from '../../src/base/which.ts';
import { makeHome, type Running, until } from '../support/home.ts';
import { savedRules } from './session.ts';

const home = makeHome(t);
const missing = ['Xvfb', 'xdotool', 'zenity', 'kdialog'].filter((name) => !which(name));
const skip = missing.length > 0 && `needs ${missing.join(', ')}`;

async function firstLine({ child }: Running): Promise<string> {
  return String((await once(child.stdout, 'data'))[0]).trim();
}

t.test('dialogs', { skip }, async (t) => {
  const server = home.start('Xvfb', ['-displayfd', '1', '-noreset', '-nolisten', 'tcp', '-screen', '0', '1024x768x24']);
  const env = { DISPLAY: `:${await firstLine(server)}`, NO_AT_BRIDGE: '1', XDG_RUNTIME_DIR: home.tmp };
  t.teardown(() => server.child.kill() && server.done);
  const dialog = async (): Promise<string> =>
    (await home.run('xdotool', ['search', '--onlyvisible', '--name', '^ptapp asks'], { env })).stdout.trim();
  const press = async (keys: readonly string[]): Promise<void> => {
    await home.must('xdotool', ['windowfocus', '--sync', await until(dialog), 'sleep', '0.3', 'key', ...keys], { env });
  };

  for (const name of ['zenity', 'kdialog'] as const) {
    await t.test(name, async (t) => {
      const desktop = { ...env, XDG_CURRENT_DESKTOP: name === 'kdialog' ? 'KDE' : 'GNOME', LANG: 'C' };
      const listener = home.start('ptapp', ['rules', 'watch', '--desktop'], { env: desktop });
      t.match(await firstLine(listener), `through ${name}`);
      const file = `${name} <b>&é\\n.txt`;
      const touch = (path = file): Running => home.start('ptapp', ['-q', '--profile', name, 'touch', path]);

      const refused = touch();
      await press(['a', '1', 'Return', 'sleep', '0.2', 'key', 'Escape', 'Escape']);
      t.match(
        await refused.done,
        { status: 1, stderr: /^touch: [^\n]*\n$/ },
        'typing that was meant for another window allows nothing',
      );

      const allowed = touch();
      await press(['Home', 'Down', 'Down', 'Return']);
      t.equal((await allowed.done).status, 0);
      t.ok(home.exists(file));
      t.match((await savedRules(home, name)).allow[0], name);

      const withdrawn = touch(home.at(`~/${name}`));
      await until(dialog);
      withdrawn.child.kill();
      await until(async () => (await dialog()) === '', 'the dialog to go with its program');
      listener.child.kill();
      t.match(await listener.done, { status: 0, stderr: /^$/ });
    });
  }

  await t.test('a display that has gone refuses, and says so', async (t) => {
    const listener = home.start('ptapp', ['rules', 'watch', '--desktop'], { env: { DISPLAY: `${home.tmp}/gone:0` } });
    await firstLine(listener);
    t.equal((await home.run('ptapp', ['touch', 'nowhere'])).status, 1);
    listener.child.kill();
    t.match((await listener.done).stderr, 'zenity could not ask');
  });

  t.match(await home.run('ptapp', ['rules', 'watch', '--desktop']), { status: 1, stderr: 'There is no desktop here' });
});

t.test('with neither program, it says what to install', async (t) => {
  symlinkSync(process.execPath, `${home.mkdir('bin')}/node`);
  const env = { PATH: home.at('bin'), DISPLAY: `${home.tmp}/gone:0` };
  const outcome = await home.run(`${home.package}/shims/ptapp`, ['rules', 'watch', '--desktop'], { env });
  t.match(outcome, { status: 1, stderr: 'needs zenity or kdialog' });
});
