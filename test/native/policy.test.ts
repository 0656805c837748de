/** A seeded fuzz of the engine's policy reader. Under the sanitizers it also shows any read outside the file. */
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import t from 'tap';
import { buildPolicy } from '../../src/policy/build.ts';
import { withHome } from './harness/home.ts';
import { seal } from './harness/policy.ts';
import { HOST_ENGINE } from './harness/target.ts';

const folder = t.testdir();
const allow = ['write(/a/**)', 'exec(/bin/*, [_, x, ...])', 'rename(./* -> ~/b)', 'scratch(/tmp)'];
const sound = withHome(folder, () => buildPolicy({ key: '/a', allow, deny: ['delete(**/*.key)'], strict: true }));

const hex = (word: string): string => (word === '[' ? word : Buffer.from(word).toString('hex'));
const LOOKUPS = ['write /a/b', 'exec /bin/sh [ sh x y', 'scratch /tmp', 'delete /x/y.key', 'env MY_TOKEN']
  .map((line) => `${line.split(' ').map(hex).join(' ')}\n`)
  .join('');

function match(policy: Buffer): { status: number | null; stdout: string; stderr: string } {
  writeFileSync(join(folder, 'policy'), policy);
  const env = { ASAN_OPTIONS: 'detect_leaks=0' };
  return spawnSync(HOST_ENGINE, ['match', join(folder, 'policy'), '/start'], {
    input: LOOKUPS,
    encoding: 'utf8',
    env,
    timeout: 60_000,
  });
}

const OPTIONS = { seed: 1, numRuns: process.env.PTAPP_TEST_FULL ? 10_000 : 150 };
const words = sound.length / 4;
/** Half the edits go to the counts and offsets in the header. */
const place = fc.oneof(fc.integer({ min: 6, max: 13 }), fc.noBias(fc.integer({ min: 6, max: words - 1 })));
const value = fc.oneof(
  fc.nat(300),
  fc.constantFrom(0xffff, 0x7fffffff, 0x80000000, 0xfffffff0, 0xffffffff),
  fc.nat(sound.length),
);

t.test('a sound policy is read', async (t) => {
  const { status, stdout } = match(sound);
  t.equal(status, 0);
  t.match(stdout, /^(\d.*\n){5}$/);
});

t.test('a policy with a flipped bit, or cut short, is refused', async (t) => {
  const flipped = fc.noBias(fc.nat(sound.length * 8 - 1)).map((bit) => {
    const policy = Buffer.from(sound);
    policy.writeUInt8(policy.readUInt8(bit >> 3) ^ (1 << (bit & 7)), bit >> 3);
    return policy;
  });
  const cut = fc.nat(sound.length - 1).map((length) => sound.subarray(0, length));
  const refused = fc.property(fc.oneof(flipped, cut), (policy) => {
    const { status, stdout, stderr } = match(policy);
    return Boolean(status) && stdout === '' && /^ptapp: [^\n]*\n$/.test(stderr);
  });
  t.doesNotThrow(() => fc.assert(refused, { ...OPTIONS, numRuns: OPTIONS.numRuns / 5 }));
});

t.test('a hostile policy with correct sums is refused or walked, and never crashes the reader', async (t) => {
  const outcomes = new Set<string>();
  const survives = fc.property(fc.array(fc.tuple(place, value), { minLength: 1, maxLength: 3 }), (edits) => {
    const policy = Buffer.from(sound);
    for (const [word, number] of edits) policy.writeUInt32LE(number, word * 4);
    const { status, stderr } = match(seal(policy));
    outcomes.add(status === 0 ? 'walked' : 'refused');
    return status === 0 ? stderr === '' : status !== null && /^ptapp: [^\n]*\n$/.test(stderr);
  });
  t.doesNotThrow(() => fc.assert(survives, OPTIONS));
  t.same([...outcomes].sort(), ['refused', 'walked']);
});
