/** A seeded fuzz of the path resolver, against the kernel's own answers. */
import { ALLOW_OK, type Scenario } from '../harness/scenario.ts';

const SEEDS = (process.env.PTAPP_TEST_SEEDS ?? '1 2 3 4').split(' ');
const TANGLE =
  'mkdir -p tree/ok/a/b tree/no/a/b && cd tree && ln -s ../no ok/b && ln -s ../ok/a no/b && ln -s .. ok/a/a && ' +
  'ln -s "$PWD/no/a/c" ok/c && echo old >no/a/c && ln -s d d && ln -s ok/a a';

export const paths: readonly Scenario[] = SEEDS.flatMap((seed): Scenario[] => [
  {
    name: `random paths give the kernel's answers, seed ${seed}`,
    box: { allow: [ALLOW_OK] },
    steps: [
      `(cd ok && ${TANGLE})`,
      `alike sh 'cd tree && exec probe paths ${seed} $ROUNDS' >result`,
      ["grep -E '^([<>+-]|\\{)' result | head -n 8", ''],
      ["grep -c ' = ok$' result", /^\d\d+$/],
    ],
  },
  {
    name: `random paths change nothing outside the allowed tree, seed ${seed}`,
    box: { allow: ['write(~/work/tree/ok/*/**)'] },
    steps: [
      TANGLE,
      [
        `probe tree . | grep -v '^./ok/' >../before; box paths ${seed} $ROUNDS >../result; probe tree . | grep -v '^./ok/' | diff ../before -`,
        '',
      ],
      "grep -q ' = ok$' ../result && grep -q ' = EPERM$' ../result",
    ],
  },
]);
