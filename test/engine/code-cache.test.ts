import { readFileSync } from 'node:fs';
import t from 'tap';
import { loadBundle, storeCache } from '../../src/engine/code-cache.ts';
import { makeHome } from '../support/home.ts';

t.test('bytecode is used for its own bundle, and for no other', async (t) => {
  const home = makeHome(t);
  const [build, runtime] = [home.mkdir('build'), home.mkdir('runtime')];
  home.write('build/main.bundle.js', '// aaaa\n(() => 1)');
  storeCache(build, 'main', runtime);
  const cached = loadBundle(build, 'main', [build, runtime]);
  t.same([cached.cachedDataRejected, cached.runInThisContext()()], [false, 1]);
  home.write('build/main.bundle.js', '// bbbb\n(() => 2)');
  const changed = loadBundle(build, 'main', [build, runtime]);
  t.same([changed.cachedDataRejected, changed.runInThisContext()()], [undefined, 2]);
});

t.test('bytecode that is cut short is passed over', async (t) => {
  const home = makeHome(t);
  home.write('main.bundle.js', '// aaaa\n(() => 3)');
  const name = storeCache(home.work, 'main', home.work);
  home.write(name, readFileSync(home.at(name)).subarray(0, -16));
  const script = loadBundle(home.work, 'main', [home.work]);
  t.same([script.cachedDataRejected, script.runInThisContext()()], [true, 3]);
});
