import { PtappError } from '../../../base/errors.ts';
import { trustedPath } from '../../../base/trusted-path.ts';
import { isExecutable, whichAll } from '../../../base/which.ts';
import { readLaunch, type StoredLaunch } from '../../../engine/launch.ts';
import { readShim } from '../../../engine/shim-file.ts';
import type { Request } from '../../ecosystem.ts';
import type { Outcome } from '../../run.ts';
import { hasPip } from '../find-pip.ts';
import type { Indexes } from '../index/indexes.ts';
import type { Backend } from './backend.ts';
import { pipBackend } from './pip.ts';
import { installedUv, usersUv } from './uv.ts';
import { uncarried } from './uv-options.ts';

/** uv, if it is on PATH and can do all that pip would. */
export function chooseBackend(indexes: Indexes, request: Request): Backend {
  const uv = request.backend === 'pip' ? undefined : findUv();
  if (!uv && request.backend === 'uv') {
    const hint = 'Install it with ptapp-install --backend pip pip:uv, or give --backend pip.';
    throw new PtappError('missing-requirement', 'This needs uv, which is not on PATH.', hint);
  }
  if (!uv) return pipBackend;
  const obstacle = obstacleTo(uv, indexes, request);
  if (obstacle && request.backend === 'uv') indexes.work.warn(`pip was used in place of uv: ${obstacle}.`);
  return obstacle ? pipBackend : uv;
}

/**
 * Runs `attempt` with the chosen back end, and unless the user chose uv, again with pip if uv has failed: it refuses
 * some packages that pip accepts, and the one on PATH may be too old. A build that failed is not repeated.
 */
export async function orWithPip<T extends Outcome>(
  backend: Backend,
  { python }: Indexes,
  request: Request,
  attempt: (backend: Backend) => Promise<T>,
): Promise<T & { backend: Backend }> {
  const outcome = await attempt(backend);
  const isFinal = outcome.status === 0 || backend === pipBackend || request.backend === 'uv' || !hasPip(python);
  if (isFinal || /build backend returned an error/i.test(outcome.output)) return { ...outcome, backend };
  return { ...(await attempt(pipBackend)), backend: pipBackend };
}

function obstacleTo(uv: Backend, { work, settings }: Indexes, { deny }: Request): string | undefined {
  if (work.noEngine !== undefined) return 'ptapp runs uv only in the sandbox';
  if (!uv.isUsersOwn && deny.some((pattern) => /^\s*connect\b/.test(pattern))) {
    return 'your uv is confined as package code is, and a rule denies that connections';
  }
  const setting = uncarried(settings);
  return setting && `uv cannot be given ${setting}`;
}

function findUv(): Backend | undefined {
  for (const path of whichAll('uv', trustedPath())) {
    const shim = readShim(path);
    if (!shim) return usersUv(path);
    const launch = workingLaunch(shim.launch);
    if (launch) return installedUv(launch);
  }
  return undefined;
}

/** A uv that needs repair cannot do its own. */
function workingLaunch(file: string): StoredLaunch | undefined {
  try {
    const launch = readLaunch(file);
    return isExecutable(launch.program) ? launch : undefined;
  } catch {
    return undefined;
  }
}
