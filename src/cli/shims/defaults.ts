/** `ptapp shims defaults`, and the one time that an install recommends it. */
import { existsSync } from 'node:fs';
import { isatty } from 'node:tty';
import type { Command } from 'commander';
import { ifWritable, writeAtomic } from '../../base/files.ts';
import { defaultsFile, isGlobal, recommendedFile } from '../../base/layout.ts';
import { print, printJson, writeAll } from '../../base/report.ts';
import { type Defaults, NO_DEFAULTS, readDefaults, updateDefaults } from '../../shims/store/defaults.ts';
import { addCommand } from '../program.ts';
import { addCooldown } from './options.ts';
import { requireMayChange } from './report.ts';

const RECOMMENDATION = `
A tool can still read your files and send them away. For later installs we recommend:
  ptapp shims defaults --private --cooldown 3
A tool then asks before it reads outside the project, and a release must be 3 days old.
For a tool that you have already: ptapp rules private NAME on
`;

interface Options {
  readonly private?: boolean;
  readonly strict?: boolean;
  readonly cooldown?: number | false;
  readonly json?: boolean;
}

export function addDefaultsCommand(program: Command): void {
  const summary = 'Show or set what later installs and "ptapp try" start from. Installed tools stay as they are.';
  addCooldown(
    addCommand(program, 'defaults', summary, 'ptapp shims defaults --private --cooldown 3')
      .option('--private', 'ask before a tool reads anything of yours outside the project')
      .option('--no-private', 'undo --private')
      .option('--strict', 'also guard secrets and the network')
      .option('--no-strict', 'undo --strict'),
  ).action(runDefaults);
}

/** Says once, on a terminal, what to turn on. Whoever has set any default has no need of it. */
export function recommendDefaults(): void {
  if (!isatty(2) || isGlobal() || existsSync(defaultsFile()) || existsSync(recommendedFile())) return;
  writeAll(2, RECOMMENDATION);
  ifWritable(() => writeAtomic(recommendedFile(), '', { durable: false }));
}

async function runDefaults(options: Options): Promise<void> {
  const change = (current: Defaults): Defaults => ({
    private: options.private ?? current.private,
    strict: options.strict ?? current.strict,
    cooldownDays: (options.cooldown ?? current.cooldownDays) || 0,
  });
  const isChange = [options.private, options.strict, options.cooldown].some((value) => value !== undefined);
  if (isChange) requireMayChange();
  const defaults = isChange ? await updateDefaults(change) : (readDefaults() ?? NO_DEFAULTS);
  if (options.json) return printJson(defaults);
  const days = defaults.cooldownDays;
  print(`private   ${defaults.private ? 'on' : 'off'}`);
  print(`strict    ${defaults.strict ? 'on' : 'off'}`);
  print(`cooldown  ${days ? `${days} day${days === 1 ? '' : 's'}` : 'none'}`);
}
