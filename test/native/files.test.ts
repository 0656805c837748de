import t from 'tap';
import { changes } from './cases/changes.ts';
import { errors } from './cases/errors.ts';
import { kernel } from './cases/kernel.ts';
import { paths } from './cases/paths.ts';
import { routes } from './cases/routes.ts';
import { check } from './harness/check.ts';

await check(t, [...changes, ...errors, ...kernel, ...paths, ...routes]);
