import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import t from 'tap';
import { toBytes } from '../../src/base/bytes.ts';
import { escapeText } from '../../src/base/escape.ts';
import { checkPattern } from '../../src/rules/check.ts';
import { describe } from '../../src/rules/describe.ts';
import { matches, valuesOf } from '../../src/rules/match.ts';
import type { Argument } from '../../src/rules/pattern.ts';
import { parsePattern } from '../../src/rules/syntax/parse.ts';
import { parseOperation } from '../../src/rules/syntax/parse-operation.ts';
import { anyOperation, PLACE, SEED } from './sample.ts';

t.test('descriptions are as plain as they can be', async (t) => {
  const show = (name: string, words: string[], list?: string[]): string =>
    describe({ name, words: words.map(toBytes), list: list?.map(toBytes) });
  t.equal(show('open', ['/a/é.js', 'create+write']), 'open(/a/é.js, create+write)');
  t.equal(show('rename', ['/a', '->', '/b c']), "rename(/a -> '/b c')");
  t.equal(show('exec', ['/bin/sh'], ['sh', '', "it's", '*', '/in/']), `exec(/bin/sh, [sh, '', "it's", '*', '/in/'])`);
  t.equal(show('mkdir', ['/a\n\x1b\u202e']), String.raw`mkdir($'/a\n\x1b\xe2\x80\xae')`);
  t.equal(show('connect', ['[::1]:80']), 'connect([::1]:80)');
});

/** The one value that an argument matches. One that could match more gives itself, which equals no value. */
function onlyValue(arg: Argument): unknown {
  if (arg.kind === 'list') return arg.items.map(onlyValue);
  const isExact = arg.kind === 'glob' && !arg.glob.anchor && arg.glob.parts.every((part) => typeof part === 'string');
  return isExact ? arg.glob.parts.join('') : arg;
}

t.test('a description matches its operation and no other, and is safe to print', async (t) => {
  const failures = fc.sample(anyOperation, { seed: SEED, numRuns: 10_000 }).filter((operation) => {
    const text = describe(operation);
    const pattern = parsePattern(text);
    return !(
      escapeText(text) === text &&
      checkPattern(text) === undefined &&
      matches(pattern, operation, PLACE) &&
      isDeepStrictEqual(pattern.args.map(onlyValue), valuesOf(operation)) &&
      isDeepStrictEqual(valuesOf(parseOperation(text, PLACE)), valuesOf(operation))
    );
  });
  t.same(failures.slice(0, 5).map(describe), []);
});
