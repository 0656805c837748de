import t from 'tap';
import { hosts } from './cases/hosts.ts';
import { limits } from './cases/limits.ts';
import { nested } from './cases/nested.ts';
import { questions } from './cases/questions.ts';
import { startup } from './cases/startup.ts';
import { supervisor } from './cases/supervisor.ts';
import { threads } from './cases/threads.ts';
import { transparency } from './cases/transparency.ts';
import { check } from './harness/check.ts';

await check(t, [...hosts, ...limits, ...nested, ...questions, ...startup, ...supervisor, ...threads, ...transparency]);
