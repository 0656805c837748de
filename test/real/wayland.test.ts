/** ptrace-clip under a real compositor. It takes the packages sway and wl-clipboard. */
import { readdirSync } from 'node:fs';
import t from 'tap';
import { makeHome, until } from '../support/home.ts';

t.test('ptrace-clip reads a Wayland clipboard', async (t) => {
  const home = makeHome(t, { user: true });
  const runtime = home.mkdir('~/run');
  Object.assign(home.env, { XDG_RUNTIME_DIR: runtime, WLR_BACKENDS: 'headless', WLR_RENDERER: 'pixman' });
  home.start('sway', ['--config', home.write('~/sway.conf', 'xwayland disable\n')]);
  home.env.WAYLAND_DISPLAY = await until(() => readdirSync(runtime).find((name) => /^wayland-\d+$/.test(name)));
  t.match(await home.run('ptrace-clip'), { status: 1, stderr: 'Copy a command first' });
  home.start('wl-copy', ['--foreground', 'touch "a b"']);
  await until(async () => (await home.run('wl-paste')).status === 0);
  t.match(await home.run('ptrace-clip'), { status: 1, stderr: "ptrace-clip: touch 'a b'\n" });
  t.notOk(home.exists('a b'));
  await home.must('ptrace-clip', ['--allow', 'write(./*)']);
  t.ok(home.exists('a b'));
});
