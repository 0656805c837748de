import { statSync } from 'node:fs';
import type { Bytes } from '../base/bytes.ts';
import { profileFile } from '../base/layout.ts';
import { printError, printWarning } from '../base/report.ts';
import type { AgentOptions } from '../engine/agent-options.ts';
import { readProfile } from '../profiles/profile.ts';
import type { NewRules } from './asker.ts';
import { FD } from './messages.ts';

/** The rules in force under one profile in this run: those that are saved, and those for the run only. */
export class RunRules {
  readonly #key: string;
  readonly #extra: { allow: string[]; deny: string[]; strict: boolean | undefined; start: Bytes };
  /** The state of the profile's file that the engine's policy is known to match. */
  #compiled: string | undefined;

  /** The engine got its policy some time after `since`. */
  constructor(key: string, { allow = [], deny = [], strict }: AgentOptions, start: Bytes, since: number) {
    this.#key = key;
    this.#extra = { allow: [...allow], deny: [...deny], strict, start };
    const { state, changed } = this.#file();
    this.#compiled = changed < since ? state : undefined;
  }

  /** Whether somebody may have changed the profile since the engine got its policy. */
  get isStale(): boolean {
    return this.#file().state !== this.#compiled;
  }

  /** Rules that cannot be saved still hold for this run. */
  async add({ effect, patterns, save }: NewRules): Promise<void> {
    try {
      const { addRules } = await import('../policy/update-profile.ts');
      if (save) return void (await addRules(this.#key, { [effect]: patterns }));
    } catch (error) {
      printError(error, FD.stderr);
      printWarning('The rule was not saved. It holds for this run only.', FD.stderr);
    }
    this.#extra[effect].push(...patterns);
  }

  async compile(): Promise<Buffer> {
    const { buildPolicy } = await import('../policy/build.ts');
    this.#compiled = this.#file().state;
    return buildPolicy(readProfile(this.#key), this.#extra);
  }

  #file(): { state: string; changed: number } {
    const stats = statSync(profileFile(this.#key), { throwIfNoEntry: false });
    return { state: `${stats?.ino}:${stats?.size}:${stats?.ctimeMs}`, changed: stats?.ctimeMs ?? 0 };
  }
}
