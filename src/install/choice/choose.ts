import { existsSync } from 'node:fs';
import { PtappError } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';
import type { Context, Lookup } from '../ecosystem.ts';
import { type EcosystemName, inEcosystem, type Spec } from '../sources/spec.ts';
import type { Finding } from './offers.ts';

export type Chosen = Spec & { readonly ecosystem: EcosystemName };

export type Choice =
  | { readonly chosen: Chosen }
  /** The user must choose. `reason` is a sentence, and each `detail` says what that registry offers. */
  | { readonly reason: string; readonly options: readonly { readonly spec: Chosen; readonly detail: string }[] };

const ECOSYSTEMS = ['npm', 'pip'] as const;

/** Settles which ecosystem a spec belongs to, without running any of the package's code. */
export async function chooseEcosystem(spec: Spec, context: Context, lookup: Lookup = {}): Promise<Choice> {
  if (spec.ecosystem) return { chosen: inEcosystem(spec, spec.ecosystem) };
  const { findOffers } = await import('./offers.ts');
  const findings = await findOffers(spec, context, lookup);
  const having = (...verdicts: Finding['verdict'][]): EcosystemName[] =>
    ECOSYSTEMS.filter((name) => verdicts.includes(findings[name].verdict));
  const possible = having('command', 'maybe');
  // A folder's files may not tell of its commands. Only a registry's word rules a package out.
  const candidates = possible.length > 0 || spec.kind === 'registry' ? possible : having('library');
  const [only] = candidates;
  const unasked = having('unasked');
  const isGuess = spec.kind === 'registry' && only !== undefined && findings[only].verdict === 'maybe';
  if (only && candidates.length === 1 && unasked.length === 0 && !isGuess) return { chosen: inEcosystem(spec, only) };

  const options = ECOSYSTEMS.map((name) => ({ spec: inEcosystem(spec, name), detail: findings[name].detail }));
  const text = escapeText(spec.text);
  if (unasked.length > 0) {
    return {
      reason: `ptapp cannot tell where ${text} belongs, as ${unasked.join(' and ')} could not be asked.`,
      options,
    };
  }
  if (candidates.length > 1) {
    const both =
      spec.kind === 'registry' ? 'names a package on both npm and PyPI' : 'is both an npm and a Python package';
    return { reason: `${text} ${both}.`, options };
  }
  if (isGuess) return { reason: `Only building ${text} would show whether it has a command.`, options };
  if (spec.kind !== 'registry') {
    throw new PtappError('not-found', `${text} has no package.json, pyproject.toml or setup.py, so it is no package.`);
  }
  const details = options.map((option) => `  ${escapeText(option.spec.text)}: ${option.detail}`);
  const message = [`Neither npm nor PyPI has a package ${text} with a command.`, ...details].join('\n');
  throw new PtappError('not-found', message, hintFor(text, having('library')));
}

function hintFor(name: string, [library]: EcosystemName[]): string {
  if (existsSync(name)) return `For the folder of that name, write ./${name}`;
  if (library) return `If its commands are in its dependencies, run: ptapp-install --include-deps ${library}:${name}`;
  return 'Check the spelling, and the registries in your npm and pip configuration.';
}
