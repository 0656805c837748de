import t from 'tap';
import { changes } from './cases/changes.ts';
import { errors } from './cases/errors.ts';
import { paths } from './cases/paths.ts';
import { routes } from './cases/routes.ts';
import { check } from './harness/check.ts';

await check(t, [...changes, ...errors, ...paths, ...routes]);
