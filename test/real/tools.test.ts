import t from 'tap';
import { JOBS } from '../../scripts/questions/jobs.ts';
import { CHECKOUT } from '../support/checkout.ts';
import { runHere } from './machine.ts';

// The script installs a tool from its registry, does its job through the shim, and prints a row only with proof of it.
for (const { spec } of JOBS) {
  t.test(`${spec} installs and does its job`, async (t) => {
    const { stdout, output } = await runHere(
      process.execPath,
      ['--import=tsx', 'scripts/questions.ts', spec],
      CHECKOUT,
    );
    t.match(stdout, `| ${spec} | `, output);
  });
}
