import { toBytes } from '../../base/bytes.ts';
import { spellPiece } from '../../rules/describe.ts';
import type { Request } from '../ecosystem.ts';
import { failure, type Outcome } from '../run.ts';
import { buildFailure } from '../sandbox/sandbox.ts';
import { type Backend, type Evidence, type Task, UNSOLVABLE } from './backends/backend.ts';
import { chooseBackend, orWithPip } from './backends/choose.ts';
import type { Catalog } from './index/catalog.ts';
import { needsBuild } from './source.ts';
import { makeVenv } from './venv.ts';

export interface Plan extends Pick<Task, 'requirements' | 'editable' | 'reads'> {
  readonly name: string;
  readonly prefix: string;
  /** The real path of the tool's folder, if it is installed editable. */
  readonly editableFolder?: string;
}

/** Makes the venv and fills it. Wheels run nothing at install, so the first try allows no build. */
export async function fillVenv(catalog: Catalog, request: Request, plan: Plan): Promise<Evidence> {
  const { work, python } = catalog.indexes;
  const task = { ...plan, action: 'install', venv: plan.prefix, folder: plan.prefix } as const;
  const backend = chooseBackend(catalog.indexes, request);
  work.step(`Installing ${plan.name} with ${backend.name}`);
  if (backend.installDirectly && !plan.editable) {
    makeVenv(python, plan.prefix);
    const evidence = await backend.installDirectly(task, catalog);
    if (evidence) return evidence;
  }
  const outcome = await orWithPip(backend, catalog.indexes, request, (each) => {
    if (each !== backend) work.step(`Installing ${plan.name} with ${each.name}`);
    return installBehindRelay(each, task, catalog, request);
  });
  if (outcome.status !== 0) {
    catalog.indexes.findCredentials();
    const fail = outcome.built ? buildFailure.bind(undefined, work) : failure;
    throw fail(
      `${outcome.backend.name} could not install ${plan.name}`,
      outcome.output,
      hintFor(catalog, request, outcome),
    );
  }
  const extras = outcome.output.matchAll(/^\s*warning: (.*does not (?:provide the|have an) extra.*)$/gim);
  for (const [, warning = ''] of extras) work.warn(warning);
  return catalog;
}

async function installBehindRelay(
  backend: Backend,
  task: Task & Plan,
  catalog: Catalog,
  request: Request,
): Promise<Outcome & { built?: boolean }> {
  const { runWithBuilds, runWithoutBuilds } = await import('./backends/run.ts');
  const { name, editableFolder } = task;
  if (backend.isUsersOwn && !editableFolder) {
    const outcome = await runWithoutBuilds(backend, task, catalog);
    if (outcome) return outcome;
  }
  if (backend.isUsersOwn || editableFolder) {
    if (request.ignoreScripts) throw needsBuild(editableFolder ?? `A dependency of ${name}`);
    catalog.indexes.work.step(`Building and installing ${name} with ${backend.name}`);
  }
  return { ...(await runWithBuilds(backend, task, catalog, request, metadataRules(editableFolder))), built: true };
}

/** setuptools cannot make an editable install without writing its metadata beside the source. */
function metadataRules(folder: string | undefined): string[] {
  return folder
    ? ['*.egg-info', '*/*.egg-info'].map((place) => `write(${spellPiece(toBytes(folder))}/${place}/**)`)
    : [];
}

function hintFor(
  { held, undated }: Catalog,
  { cooldownDays, ignoreScripts }: Request,
  { output }: Outcome,
): string | undefined {
  if (!UNSOLVABLE.test(output)) return undefined;
  const list = (names: string[]): string => [...new Set(names)].join(', ');
  const cooldown = `The cooldown of ${cooldownDays} days`;
  const hints = [
    held.length > 0 &&
      `${cooldown} held back releases of ${list(held.map(({ name }) => name))}. Wait, or give a shorter --cooldown.`,
    undated.length > 0 &&
      `${cooldown} passed over ${list(undated.map(({ project }) => project))}: the index gives no dates.`,
    ignoreScripts && 'With --ignore-scripts only wheels count, as building a package runs its code.',
  ];
  return hints.filter(Boolean).join(' ') || undefined;
}
