import t from 'tap';
import { nested } from './cases/nested.ts';
import { startup } from './cases/startup.ts';
import { supervisor } from './cases/supervisor.ts';
import { threads } from './cases/threads.ts';
import { transparency } from './cases/transparency.ts';
import { check } from './harness/check.ts';

await check(t, [...nested, ...startup, ...supervisor, ...threads, ...transparency]);
