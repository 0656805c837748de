import { realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { listFolder } from '../../../base/files.ts';
import type { Environment } from '../../run.ts';
import { findPip } from '../find-pip.ts';
import { helperPath } from '../helper.ts';
import { versionIn } from '../index/page.ts';
import { withSettings } from '../settings/config.ts';
import { venvPython } from '../venv.ts';
import { type Backend, type Invocation, RELAY_TIMEOUT, type Setup, type Task, WHEELS } from './backend.ts';

export const pipBackend: Backend = { name: 'pip', isUsersOwn: true, command, resolved };

const ACTIONS = {
  install: ['install', '--no-compile', '--no-warn-script-location'],
  resolve: ['download', '--dest=.'],
  wheel: ['wheel', '--no-deps', `--wheel-dir=${WHEELS}`],
} as const;

/** As variables, these also reach the pip that installs a build's requirements. */
const FIXED = {
  timeout: RELAY_TIMEOUT,
  retries: '0',
  'no-cache-dir': '1',
  'no-input': '1',
  'no-color': '1',
  'progress-bar': 'off',
  'disable-pip-version-check': '1',
  'root-user-action': 'ignore',
  // Before 23.1, pip would look for setuptools in the venv, which has none, to run a lone setup.py.
  'use-pep517': '1',
};

async function command(task: Task, setup: Setup, env: Environment): Promise<Invocation> {
  const { indexes, limits } = setup.catalog;
  const { choices, connection } = indexes.settings;
  const pip = await findPip(indexes.work, indexes.python);
  // pip splits these settings at spaces, and a URL has none.
  const files = Object.entries({ constraint: setup.constraints, 'build-constraint': setup.buildConstraints });
  const values = {
    ...choices,
    ...Object.fromEntries(Object.entries(connection).filter(([name]) => /cert$|^trusted-host$/.test(name))),
    ...Object.fromEntries(files.flatMap(([name, file]) => (file ? [[name, pathToFileURL(file).href]] : []))),
    ...FIXED,
    'index-url': setup.index,
  };
  const args = [
    ...['-I', '-B', '-X', 'utf8', helperPath('run_pip'), pip, ...ACTIONS[task.action]],
    ...(setup.pins ? ['--constraint', setup.pins] : []),
    ...(limits.wheelsOnly ? ['--only-binary=:all:'] : []),
    ...(task.editable ? ['--editable', task.editable] : []),
    ...task.requirements,
  ];
  const reads = [dirname(helperPath('run_pip')), pip, dirname(realpathSync(join(pip, 'pip')))];
  return { program: venvPython(task.venv), args, env: withSettings(env, values), reads };
}

function resolved({ folder }: Task, name: string): string | undefined {
  return listFolder(folder).flatMap((file) => versionIn(file, name) ?? [])[0];
}
