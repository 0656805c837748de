import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { readStore, type StoreFormat, updateStore } from '../../src/base/store.ts';
import { CHECKOUT } from '../support/checkout.ts';
import { makeHome } from '../support/home.ts';

const counter: StoreFormat<{ count: number }> = {
  name: 'counter',
  version: 2,
  parse({ count }) {
    if (typeof count !== 'number') throw new Error('count is no number');
    return { count };
  },
};
const increment = (current?: { count: number }): { count: number } => ({ count: (current?.count ?? 0) + 1 });

t.test('a value is stored privately with its version, and can be removed', async (t) => {
  const path = makeHome(t).at('new/a.b.json');
  const handlers = process.listenerCount('SIGTERM');
  t.equal(readStore(path, counter), undefined);
  await updateStore(path, counter, increment);
  t.same(JSON.parse(readFileSync(path, 'utf8')), { formatVersion: 2, count: 1 });
  t.equal(statSync(path).mode & 0o777, 0o600);
  t.equal(process.listenerCount('SIGTERM'), handlers, "conf's signal handlers are gone");
  await updateStore(path, counter, () => undefined);
  t.equal(readStore(path, counter), undefined);
});

t.test('a file saved as UTF-16 can be read and changed', async (t) => {
  const path = makeHome(t).write('a.json', Buffer.from('\ufeff{"formatVersion": 1,\r\n"count": 7}', 'utf16le'));
  t.same(await updateStore(path, counter, increment), { count: 8 });
  t.same(readStore(path, counter), { count: 8 });
});

t.test('a damaged or newer file is named, and never overwritten', async (t) => {
  const home = makeHome(t);
  const cases = [
    ['', 'damaged'],
    ['{"formatVersion": 2, "cou', 'damaged'],
    ['[]', 'damaged'],
    ['{"count": 1}', 'damaged'],
    ['{"formatVersion": 2, "count": "1"}', 'damaged'],
    ['{"formatVersion": 3, "count": 1}', 'newer-format'],
  ] as const;
  for (const [content, code] of cases) {
    const path = home.write('a.json', content);
    await t.rejects(updateStore(path, counter, increment), { code, message: /a\.json/ });
    await t.rejects(
      updateStore(path, counter, () => undefined),
      { code },
    );
    t.equal(home.read(path), content);
  }
});

t.test("writers in several processes lose none of each other's changes", async (t) => {
  const home = makeHome(t);
  const script = `
    const { updateStore } = await import(${JSON.stringify(join(CHECKOUT, 'src/base/store.ts'))});
    const format = { name: 'counter', version: 2, parse: (fields) => fields };
    for (let i = 0; i < 20; i++) await updateStore(process.argv[1], format, (c) => ({ count: (c?.count ?? 0) + 1 }));`;
  const args = ['--import=tsx', '--input-type=module', '-e', script, home.at('a.json')];
  await Promise.all([1, 2, 3].map(() => home.must(process.execPath, args, { cwd: CHECKOUT })));
  t.same(readStore(home.at('a.json'), counter), { count: 60 });
});
