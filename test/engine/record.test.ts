import t from 'tap';
import { encodeLaunch, needOf, pathOfNeed, readLaunch } from '../../src/engine/launch.ts';
import { decodeRecord, encodeRecord } from '../../src/engine/record.ts';
import { readShim, shimBytes } from '../../src/engine/shim-file.ts';
import { makeHome } from '../support/home.ts';

t.test('a record keeps bytes, order and empty values', async (t) => {
  const args = [Buffer.from([0xff, 0x3d, 0x0a]), Buffer.alloc(0), Buffer.from('a=b')];
  const record = decodeRecord('launch', encodeRecord('launch', { arg: args, on: true, off: false }), 'f');
  t.same(record.all('arg'), args);
  t.same([record.text('on'), record.text('off')], ['1', undefined]);
});

t.test('a value cannot smuggle in a field', async (t) => {
  t.throws(() => encodeRecord('launch', { profile: 'x\0trust-all=1' }), { message: /NUL/ });
});

t.test('a record that is cut short, of another kind or newer is refused', async (t) => {
  const decode = (text: string) => () => decodeRecord('launch', Buffer.from(text), 'f');
  t.doesNotThrow(decode('ptapp-launch=1\0a=b\0'));
  t.throws(decode('ptapp-launch=1\0a=b'), { code: 'damaged' });
  t.throws(decode('ptapp-shim=1\0'), { code: 'damaged' });
  t.throws(decode('ptapp-launch=2\0'), { code: 'newer-format' });
});

t.test('a launch record reads back as it was written', async (t) => {
  const home = makeHome(t);
  const needs = [needOf(home.write('a:1:b', 'four'))];
  const launch = { runtime: '/r', profile: '/é', program: '/p', args: ['p', ''], needs, hold: '/h', eager: true };
  t.has(readLaunch(home.write('launch', encodeLaunch(launch))), { ...launch, trustAll: false });
  t.match(needs[0], /^4:\d{19}:/);
  t.same(needs.map(pathOfNeed), [home.at('a:1:b')]);
});

t.test('a shim is told from every other file', async (t) => {
  const home = makeHome(t);
  const shim = shimBytes('/launch', '/engine');
  t.same(readShim(home.write('shim', shim)), { engine: '/engine', launch: '/launch' });
  await home.must('mkfifo', ['fifo']);
  const others = [home.write('cut', shim.subarray(0, -3)), home.write('empty'), '/bin/true', home.work];
  for (const path of [...others, home.at('fifo'), home.at('absent')]) t.equal(readShim(path), undefined, path);
});
