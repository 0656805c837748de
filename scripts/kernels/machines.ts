import { changes } from '../../test/native/cases/changes.ts';
import { errors } from '../../test/native/cases/errors.ts';
import { hosts } from '../../test/native/cases/hosts.ts';
import { limits } from '../../test/native/cases/limits.ts';
import { nested } from '../../test/native/cases/nested.ts';
import { network } from '../../test/native/cases/network.ts';
import { order } from '../../test/native/cases/order.ts';
import { paths } from '../../test/native/cases/paths.ts';
import { questions } from '../../test/native/cases/questions.ts';
import { races } from '../../test/native/cases/races.ts';
import { routes } from '../../test/native/cases/routes.ts';
import { rows } from '../../test/native/cases/rows.ts';
import { secrets } from '../../test/native/cases/secrets.ts';
import { sockets } from '../../test/native/cases/sockets.ts';
import { startup, yama } from '../../test/native/cases/startup.ts';
import { supervisor } from '../../test/native/cases/supervisor.ts';
import { threads } from '../../test/native/cases/threads.ts';
import { transparency } from '../../test/native/cases/transparency.ts';
import type { Scenario } from '../../test/native/harness/scenario.ts';
import type { Arch } from '../build/native.ts';

export interface Machine {
  readonly arch: Arch;
  /** kernel.yama.ptrace_scope */
  readonly yama: number;
  /** For the kernel's command line. */
  readonly parameters?: string;
  readonly scenarios: readonly Scenario[];
}

const FILES = [changes, errors, routes, order, paths, races];
const ALL = [
  ...FILES,
  hosts,
  limits,
  rows,
  questions,
  supervisor,
  threads,
  transparency,
  nested,
  startup,
  sockets,
  secrets,
  network,
].flat();

export const MACHINES: Readonly<Record<string, Machine>> = {
  x64: { arch: 'x64', yama: 1, scenarios: ALL },
  'no-landlock': { arch: 'x64', yama: 1, parameters: 'lsm=yama', scenarios: ALL },
  arm64: { arch: 'arm64', yama: 1, scenarios: ALL },
  'yama-2': { arch: 'x64', yama: 2, scenarios: yama },
  'yama-3': { arch: 'x64', yama: 3, scenarios: yama },
};
