import { PtappError } from '../../../base/errors.ts';
import { trustedPath } from '../../../base/trusted-path.ts';
import { isExecutable, whichAll } from '../../../base/which.ts';
import { readLaunch } from '../../../engine/launch.ts';
import { readShim } from '../../../engine/shim-file.ts';
import type { Request } from '../../ecosystem.ts';
import type { Indexes } from '../index/indexes.ts';
import type { Backend } from './backend.ts';
import { pipBackend } from './pip.ts';
import { uncarried, uvBackend } from './uv.ts';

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

function obstacleTo(uv: Backend, { work, settings }: Indexes, { deny }: Request): string | undefined {
  if (work.noEngine !== undefined) return 'ptapp runs uv only in the sandbox';
  if (!uv.isUsersOwn && deny.some((pattern) => /^\s*connect\b/.test(pattern))) {
    return 'your uv is confined as package code is, and a rule denies that connections';
  }
  const setting = uncarried(settings);
  return setting && `uv cannot be given ${setting}`;
}

/** A shim would run uv under its own rules, which keep it out of a prefix. So its program is run in its place. */
function findUv(): Backend | undefined {
  for (const path of whichAll('uv', trustedPath())) {
    const shim = readShim(path);
    if (!shim) return uvBackend(path, true);
    const program = nativeProgramOf(shim.launch);
    if (program) return uvBackend(program, false);
  }
  return undefined;
}

function nativeProgramOf(launchFile: string): string | undefined {
  try {
    const { program, args, broken } = readLaunch(launchFile);
    return args.length <= 1 && !broken && isExecutable(program) ? program : undefined;
  } catch {
    // A uv that needs repair cannot do its own.
    return undefined;
  }
}
