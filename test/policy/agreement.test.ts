import fc from 'fast-check';
import t from 'tap';
import { type Bytes, toBytes } from '../../src/base/bytes.ts';
import { buildPolicy } from '../../src/policy/build.ts';
import { confirmMatch } from '../../src/policy/confirm.ts';
import { RULE_FLAGS } from '../../src/policy/format.ts';
import { describe } from '../../src/rules/describe.ts';
import { matchesLookup } from '../../src/rules/match.ts';
import type { Lookup } from '../../src/rules/pattern.ts';
import { parsePattern } from '../../src/rules/syntax/parse.ts';
import { anyOperation, SEED } from '../rules/sample.ts';
import { makeHome } from '../support/home.ts';
import { lookUp, profileOf } from './lookup.ts';

const home = makeHome(t).enter();
// None of these paths exists, so no symlink gives a rule a second form.
process.env.HOME = '/qa/qb';

const segments = <T>(one: fc.Arbitrary<T>): fc.Arbitrary<string> =>
  fc.array(one, { maxLength: 3 }).map((all) => all.join('/'));
const pathPattern = fc.oneof(
  {
    weight: 8,
    arbitrary: fc
      .tuple(
        fc.constantFrom('/', '/', '~/', './', '../', '../../', '**/'),
        segments(fc.constantFrom('qa', 'qb', 'qc', '*', '**', 'q*', '*a', 'q**b', '"q*"')),
      )
      .map(([head, tail]) => (tail === '' && head !== '/' ? head.slice(0, -1) : head + tail)),
  },
  fc.constantFrom('_', '//qa/.*/', '/.*q[ab]/', '//qa/qb/qc?/'),
);
const item = fc.constantFrom('a', 'b', '_', '*', '**', '...', '""', '/a|b/', 'a*');
const anyPattern = fc.oneof(
  fc.tuple(fc.constantFrom('write', 'delete', 'scratch'), pathPattern).map(([name, path]) => `${name}(${path})`),
  fc
    .tuple(pathPattern, fc.constantFrom('_', '...', 'write', '*write', '/c.*/'))
    .map(([path, mode]) => `open(${path}, ${mode})`),
  fc
    .tuple(fc.constantFrom('rename', 'symlink'), pathPattern, pathPattern)
    .map(([name, from, to]) => `${name}(${from} -> ${to})`),
  fc
    .tuple(
      pathPattern,
      fc.oneof(
        fc.constantFrom('_', '...', '*'),
        fc.array(item, { maxLength: 3 }).map((items) => `[${items.join(', ')}]`),
      ),
    )
    .map(([path, list]) => `exec(${path}, ${list})`),
  fc
    .constantFrom('*:80', '*.qa:*', '10.*:8*', '[::1]:*', '[*]:80', '@q*', '*', '**', './qa', '_')
    .map((address) => `connect(${address})`),
);

const anyPath = fc
  .array(fc.constantFrom('qa', 'qb', 'qc', 'q*', 'qab'), { maxLength: 3 })
  .chain((names) => fc.constantFrom('', '/qa', '/qa/qb', '/qa/qb/qc').map((base) => [base, ...names].join('/') || '/'));
const anyLookup = fc.oneof(
  fc.record({ name: fc.constantFrom('write', 'delete', 'rmdir', 'scratch', 'connect'), words: fc.tuple(anyPath) }),
  fc.record({ name: fc.constant('open'), words: fc.tuple(anyPath, fc.constantFrom('write', 'create+write')) }),
  fc.record({ name: fc.constantFrom('rename', 'symlink'), words: fc.tuple(anyPath, fc.constant('->'), anyPath) }),
  fc.record({
    name: fc.constant('exec'),
    words: fc.tuple(anyPath),
    list: fc.array(fc.constantFrom('a', 'b', '', 'a/b'), { maxLength: 3 }),
  }),
  fc.record({
    name: fc.constant('connect'),
    words: fc.tuple(fc.constantFrom('10.0.0.1:80', '10.qa:80', '[::1]:80', '@qa:80', 'x.qa:1')),
  }),
) as fc.Arbitrary<Lookup>;

t.test('the engine and the TypeScript matcher agree', async (t) => {
  let hitCount = 0;
  for (const [round, start] of ['/qa/qb/qc', '/qa/qb/qc/qa', '/qa/qb', '/qa', '/', '/qc/qa'].entries()) {
    for (const effect of ['allow', 'deny'] as const) {
      const texts = [...new Set(fc.sample(anyPattern, { seed: SEED + round, numRuns: 150 }))];
      const patterns = texts.map(parsePattern);
      const lookups = fc.sample(anyLookup, { seed: SEED + round, numRuns: 300 });
      const place = { home: '/qa/qb' as Bytes, start: start as Bytes };
      const rows = lookUp(home, buildPolicy(profileOf({ [effect]: texts })), lookups, start);
      const differences = lookups.flatMap((lookup, index) => {
        const engine = (rows[index] ?? [])
          .filter((hit) => hit.class === effect)
          .filter(({ flags, text }) => !(flags & RULE_FLAGS.regex) || confirmMatch(toBytes(text), lookup))
          .map(({ text }) => text);
        const ours = patterns
          .filter((pattern) => matchesLookup(pattern, lookup, place, effect))
          .map(({ text }) => text);
        hitCount += ours.length;
        return texts
          .filter((text) => engine.includes(text) !== ours.includes(text))
          .map((text) => `${text} on ${describe(lookup)}`);
      });
      t.same(differences.slice(0, 5), [], `${effect} rules, from ${start}`);
    }
  }
  t.ok(hitCount > 3000, 'the samples hit often');
});

t.test('in the engine too, a description matches only its own operation', async (t) => {
  // A delete rule covers rmdir by design, and only an exec's path reaches the engine unresolved.
  const operations = fc
    .sample(anyOperation, { seed: SEED, numRuns: 4000 })
    .filter(
      ({ name, words }) => name !== 'rmdir' && (name === 'exec' || !/\/\.{0,2}(?:[/\0]|$)/.test(words.join('\0'))),
    );
  const texts = operations.map(describe);
  const rows = lookUp(home, buildPolicy(profileOf({ allow: [...new Set(texts)] })), operations, '/');
  const wrong = texts.filter(
    (text, index) =>
      rows[index]
        ?.filter((hit) => hit.class === 'allow')
        .map((hit) => hit.text)
        .join('\0') !== text,
  );
  t.same(wrong.slice(0, 5), []);
});
