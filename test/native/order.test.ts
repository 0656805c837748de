import t from 'tap';
import { order } from './cases/order.ts';
import { check } from './harness/check.ts';

await check(t, order);
