import t from 'tap';
import { races } from './cases/races.ts';
import { check } from './harness/check.ts';

await check(t, races);
