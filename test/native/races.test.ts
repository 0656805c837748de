import t from 'tap';
import { races } from './cases/races.ts';
import { check } from './harness/check.ts';
import { isSanitized } from './harness/target.ts';

// These are the slowest scenarios. Root gets its turn in the shorter run under the sanitizers, and in a full one.
const asBoth = process.env.PTAPP_TEST_FULL || isSanitized();
await check(t, asBoth ? races : races.map((race) => ({ only: 'user', ...race })));
