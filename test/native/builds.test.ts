import t from 'tap';
import { builds } from './cases/builds.ts';
import { check } from './harness/check.ts';
import { isSanitized } from './harness/target.ts';

if (isSanitized()) t.plan(0, 'too slow to repeat under the sanitizers');
else await check(t, builds);
