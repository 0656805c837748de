import { basename, dirname } from 'node:path';
import t from 'tap';
import * as layout from '../../src/base/layout.ts';
import { makeHome } from '../support/home.ts';

const folders = (): string[] => [layout.dataDir(), layout.configDir(), layout.cacheDir(), layout.stateDir()];

t.test('files follow XDG, but for a relative variable, and PTAPP_HOME moves all but the shims', async (t) => {
  const { path } = makeHome(t).enter();
  t.same(
    folders(),
    ['.local/share', '.config', '.cache', '.local/state'].map((base) => `${path}/${base}/ptapp`),
  );
  Object.assign(process.env, { XDG_DATA_HOME: '/d/', XDG_CONFIG_HOME: 'relative', XDG_CACHE_HOME: '' });
  t.same(folders().slice(0, 3), ['/d/ptapp', `${path}/.config/ptapp`, `${path}/.cache/ptapp`]);
  process.env.PTAPP_HOME = '/p';
  t.same(folders(), ['/p/data', '/p/config', '/p/cache', '/p/state']);
  t.equal(layout.binDir(), `${path}/.local/bin`);
  process.env.PTAPP_BIN_DIR = '/b';
  t.equal(layout.binDir(), '/b');
});

t.test('any key gets a short file name of its own, in the right folder', async (t) => {
  const keys = ['/bin/a', '/usr/bin/a', '..', '', '../../x', 'a\nb', 'é'.repeat(400), 'a.b', 'a_b'];
  const files = keys.map(layout.profileFile);
  t.equal(new Set(files).size, keys.length);
  t.same([...new Set(files.map(dirname))], [layout.profilesDir()]);
  for (const file of files) t.match(basename(file), /^[\w-]{1,70}\.json$/);
});
