import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { toBytes } from '../../base/bytes.ts';
import { cutoffOf } from '../cooldown.ts';
import type { Request } from '../ecosystem.ts';
import type { Work } from '../work.ts';
import { makeVenv, type Python } from './find.ts';
import { NEEDS_SANDBOX, type PipOutcome, type PipReport, pipFailure, runPip } from './run.ts';
import { needsBuild } from './source.ts';

export interface PipInstall {
  readonly name: string;
  readonly prefix: string;
  /** pip's arguments that name what to install. */
  readonly requirements: readonly string[];
  /** Lines such as `click==8.1.7`. */
  readonly pins: readonly string[];
  /** The real path of the tool's folder, if it is installed editable. */
  readonly editable?: string;
}

/**
 * Makes the venv and fills it. Wheels hold no code that runs at install, so pip starts outside the sandbox, with the
 * user's cache. If it finds that it must build something, it is stopped before it does, and starts again inside.
 */
export async function fillVenv(work: Work, request: Request, python: Python, plan: PipInstall): Promise<PipReport> {
  const { name, prefix, requirements, pins, editable } = plan;
  const venv = await makeVenv(work, python, prefix);
  const constraints = join(work.folder('pins'), 'constraints.txt');
  writeFileSync(constraints, pins.join('\n'));
  const args = [
    ...(pins.length > 0 ? ['--constraint', constraints] : []),
    ...(request.ignoreScripts ? ['--only-binary=:all:'] : []),
    ...requirements,
  ];
  const job = { action: 'install', args, before: cutoffOf(request) } as const;
  const what = `pip could not install ${name}`;
  if (!editable) {
    work.step(`Installing ${name} with pip`);
    const outcome = await runPip(work, python, job, { venv });
    if (outcome.status === 0) return outcome.report;
    if (outcome.status !== NEEDS_SANDBOX) throw pipFailure(what, outcome, hintFor(request, outcome));
  }
  if (request.ignoreScripts) throw needsBuild(editable ?? `A dependency of ${name}`);
  work.step(`Building and installing ${name} with pip`);
  const { pipBuildFailure, runSandboxedPip } = await import('./sandbox.ts');
  const allow = editable ? await metadataRules(editable) : [];
  const outcome = await runSandboxedPip(work, request, python, { job, venv, folder: prefix, allow });
  if (outcome.status !== 0) throw pipBuildFailure(work, what, outcome, hintFor(request, outcome));
  return outcome.report;
}

/** setuptools cannot make an editable install without writing its metadata beside the source. */
async function metadataRules(folder: string): Promise<string[]> {
  const { spellPiece } = await import('../../rules/describe.ts');
  return ['*.egg-info', '*/*.egg-info'].map((place) => `write(${spellPiece(toBytes(folder))}/${place}/**)`);
}

function hintFor({ cooldownDays, ignoreScripts }: Request, { report, output }: PipOutcome): string | undefined {
  if (!/No matching distribution|ResolutionImpossible/.test(output)) return undefined;
  if (report.held.length > 0) {
    const names = [...new Set(report.held.map(({ name }) => name))].join(', ');
    return `The cooldown of ${cooldownDays} days held back releases of ${names}. Wait, or give a shorter --cooldown.`;
  }
  return ignoreScripts ? 'With --ignore-scripts only wheels count, as building a package runs its code.' : undefined;
}
