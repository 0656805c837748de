import { statSync } from 'node:fs';
import { profileFile } from '../base/layout.ts';
import { printError, printWarning } from '../base/report.ts';
import type { Extra } from '../policy/build.ts';
import { ALL_TOOLS, mergeRules, readProfile, readUncheckedProfile } from '../profiles/profile.ts';
import type { Rules } from '../profiles/stored.ts';
import type { NewRules } from './asker.ts';
import { FD } from './messages.ts';
import { saveForTool } from './tool-rules.ts';

/** The rules from answers that last for one run, by the folder of the tool or else by the profile's key. */
export type Unsaved = Map<string, Rules>;

/** The rules in force under one profile in this run: those that are saved, and those for the run only. */
export class RunRules {
  readonly #key: string;
  readonly #flags: Extra;
  readonly #unsaved: Unsaved;
  readonly #owner: string;
  /** The state of the rules that the engine's policy is known to match. */
  #compiled: string | undefined;

  /** The engine got its policy some time after `since`. */
  constructor(key: string, flags: Extra, unsaved: Unsaved, since: number) {
    this.#key = key;
    this.#flags = flags;
    this.#unsaved = unsaved;
    this.#owner = readUncheckedProfile(key).tool?.folder ?? key;
    const { state, changed } = this.#sources();
    this.#compiled = changed < since && !unsaved.has(this.#owner) ? state : undefined;
  }

  /** Whether somebody may have changed the rules since the engine got its policy. */
  get isStale(): boolean {
    return this.#sources().state !== this.#compiled;
  }

  /** Rules that cannot be saved still hold for this run. */
  async add({ effect, patterns, save }: NewRules): Promise<void> {
    try {
      if (save) return await saveForTool(this.#key, { [effect]: patterns });
    } catch (error) {
      printError(error, FD.stderr);
      printWarning('The rule was not saved. It holds for this run only.', FD.stderr);
    }
    this.#unsaved.set(this.#owner, mergeRules(this.#unsaved.get(this.#owner), { [effect]: patterns }));
  }

  async compile(): Promise<Buffer> {
    const { buildPolicy } = await import('../policy/build.ts');
    this.#compiled = this.#sources().state;
    const { allow = [], deny = [] } = this.#flags;
    const rules = mergeRules({ allow, deny }, this.#unsaved.get(this.#owner));
    return buildPolicy(readProfile(this.#key), { ...this.#flags, ...rules });
  }

  #sources(): { state: string; changed: number } {
    const files = [this.#key, ALL_TOOLS].map((key) => statSync(profileFile(key), { throwIfNoEntry: false }));
    const stamps = files.map((stats) => [stats?.ino, stats?.size, stats?.ctimeMs]);
    return {
      state: JSON.stringify([stamps, this.#unsaved.get(this.#owner)]),
      changed: Math.max(...files.map((stats) => stats?.ctimeMs ?? 0)),
    };
  }
}
