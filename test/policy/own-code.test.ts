import t from 'tap';
import { ownCode } from '../../src/policy/places/own-code.ts';
import { makeHome } from '../support/home.ts';

const MANIFEST = JSON.stringify({ bin: { ptapp: 'shims/ptapp' }, dependencies: { koffi: '3' } });

t.test('a global install: the package, its command and Node', async (t) => {
  const home = makeHome(t);
  home.write('lib/node_modules/ptapp/package.json', MANIFEST);
  home.write('lib/node_modules/ptapp/node_modules/koffi/package.json', '{}');
  const root = home.at('lib/node_modules/ptapp');
  t.same(ownCode(root), [root, home.at('bin/ptapp'), process.execPath]);
});

t.test("in a project: also the packages that it loads, but not the project's others", async (t) => {
  const home = makeHome(t);
  home.write('node_modules/ptapp/package.json', MANIFEST);
  home.write('node_modules/koffi/package.json', JSON.stringify({ optionalDependencies: { native: '1', absent: '1' } }));
  for (const name of ['native', 'other']) home.write(`node_modules/${name}/package.json`, '{}');
  const expected = ['ptapp', 'koffi', 'native', '.bin/ptapp'].map((name) => home.at(`node_modules/${name}`));
  t.same(ownCode(home.at('node_modules/ptapp')), [...expected, process.execPath]);
});
