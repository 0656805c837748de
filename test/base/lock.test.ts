import { rmSync } from 'node:fs';
import t from 'tap';
import { tryLock, withLock, withLockSync } from '../../src/base/lock.ts';
import { makeHome, until } from '../support/home.ts';

t.test('a lock keeps others out until it is released, after an error too', async (t) => {
  const path = makeHome(t).at('locks/a');
  t.equal(
    withLockSync(path, () => tryLock(path)),
    undefined,
  );
  await t.rejects(
    withLock(path, () => Promise.reject(new Error('inside'))),
    { message: 'inside' },
  );
  const readers = [tryLock(path, { shared: true }), tryLock(path, { shared: true })];
  t.ok(readers.every(Boolean));
  t.notOk(tryLock(path));
  for (const reader of readers) reader?.release();
  t.ok(tryLock(path));
});

t.test('the lock of a holder that is killed frees itself', async (t) => {
  const home = makeHome(t);
  const holder = home.start('sh', ['-c', 'exec 9>lock; flock 9; : >held; read never']);
  await until(() => home.exists('held'));
  t.equal(await withLock(home.at('lock'), () => 'mine', { onWait: () => holder.child.kill('SIGKILL') }), 'mine');
  t.equal((await holder.done).signal, 'SIGKILL');
});

t.test('a wait can be called off', async (t) => {
  const path = makeHome(t).at('lock');
  const held = tryLock(path);
  const stop = new AbortController();
  const waiting = withLock(path, () => 'mine', { signal: stop.signal, onWait: () => stop.abort(new Error('enough')) });
  await t.rejects(waiting, { message: 'enough' });
  held?.release();
});

t.test('a holder may remove the file, and the next one still has the lock alone', async (t) => {
  const path = makeHome(t).at('lock');
  const held = tryLock(path);
  const next = withLock(path, () => tryLock(path));
  rmSync(path);
  held?.release();
  t.equal(await next, undefined);
});
