import t from 'tap';
import { network } from './cases/network.ts';
import { secrets } from './cases/secrets.ts';
import { sockets } from './cases/sockets.ts';
import { check } from './harness/check.ts';

await check(t, [...network, ...secrets, ...sockets]);
