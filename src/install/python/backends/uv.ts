import { dirname } from 'node:path';
import type { StoredLaunch } from '../../../engine/launch.ts';
import type { Environment } from '../../run.ts';
import { venvPython } from '../venv.ts';
import { type Backend, type Invocation, RELAY_TIMEOUT, type Setup, type Task, WHEELS } from './backend.ts';

import { installDirectly } from './uv-direct.ts';
import {
  COMPILE,
  choiceFlags,
  environment,
  filesToResolve,
  fileUrl,
  INSTALL,
  interpreterQuery,
  readResolved,
} from './uv-options.ts';

export function usersUv(program: string): Backend {
  return {
    name: 'uv',
    isUsersOwn: true,
    command: async (task, setup, env) => command(program, task, setup, env),
    resolved: ({ folder }, name) => readResolved(folder).find((each) => each.name === name)?.version,
    installDirectly: (task, catalog) => installDirectly(program, task, catalog),
  };
}

/** A uv that ptapp installed, by its launch record. Its shim would run it under rules that keep it out of a prefix. */
export function installedUv({ program, args }: StoredLaunch): Backend {
  return {
    ...usersUv(program),
    isUsersOwn: false,
    installDirectly: undefined,
    async command(task, setup, env) {
      const invocation = command(program, task, setup, env);
      return { ...invocation, args: [...args.slice(1), ...invocation.args] };
    },
  };
}

function command(program: string, task: Task, setup: Setup, given: Environment): Invocation {
  const { indexes, limits } = setup.catalog;
  const constraints = [setup.constraints, setup.pins].flatMap((file) => (file ? ['--constraint', fileUrl(file)] : []));
  const forBuilds = setup.buildConstraints ?? setup.constraints;
  const own = {
    install: () => [
      ...INSTALL,
      ...constraints,
      ...(task.editable ? ['--editable', task.editable] : []),
      ...task.requirements,
    ],
    resolve: () => [...COMPILE, ...constraints, ...filesToResolve(task.folder, task)],
    wheel: () => ['build', '--wheel', `--out-dir=${WHEELS}`, ...task.requirements],
  }[task.action]();
  const args = [
    ...own,
    ...['--python', venvPython(task.venv), '--no-cache', ...choiceFlags(indexes.settings)],
    ...(forBuilds ? ['--build-constraint', fileUrl(forBuilds)] : []),
    ...(limits.wheelsOnly ? ['--no-build'] : []),
  ];
  const relayed = { UV_DEFAULT_INDEX: setup.index, UV_HTTP_TIMEOUT: RELAY_TIMEOUT, UV_HTTP_RETRIES: '0' };
  const env = { ...environment(given, indexes.settings), ...relayed };
  return { program, args, env, reads: [dirname(program)], mayStart: interpreterQuery(indexes.python, task) };
}
