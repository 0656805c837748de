import type { Operation } from '../rules/operation.ts';

/** What a run tells its agent, through the `options` field of the launch record. A shim has none. */
export interface AgentOptions {
  /** Rules for this run only. They are kept whenever the agent replaces the policy. */
  readonly allow?: readonly string[];
  readonly deny?: readonly string[];
  readonly strict?: boolean;
  readonly private?: boolean;
  /** As the launch record's `trust-children`, which changes what a rule for an exec gives away. */
  readonly trustChildren?: boolean;
  readonly noPrompt?: boolean;
  /** An absolute path. */
  readonly backgroundDir?: string;
  /** Print each operation on the caller's stdout. Needs `report=1` and `keep-stdout=1`, as the next two need `report=1`. */
  readonly logOnly?: boolean;
  /** An absolute path. */
  readonly straceFile?: string;
  readonly debug?: boolean;
  /** Allow what would be asked about, and at the end offer, or save at once, rules that cover it. */
  readonly learn?: 'offer' | 'save';
  /**
   * Ask nothing, whatever the environment says, keep the policy as it is, and append one `Refusal` per line to this file
   * in place of the summary on stderr. With `eager=1` the file also gets the first refusals by protect and deny rules.
   */
  readonly refusalsFile?: string;
}

/** One line of `refusalsFile`. An operation is listed once. */
export interface Refusal {
  readonly operation: Operation;
  /** The operation as text, which is also a pattern that matches it. */
  readonly description: string;
  /** `refused` means that no rule allows it; only then would `--allow` help. */
  readonly verdict: 'refused' | 'denied' | 'protected';
}

export function encodeOptions(options: AgentOptions): string {
  return JSON.stringify(options);
}

export function decodeOptions(text: string): AgentOptions {
  return text === '' ? {} : (JSON.parse(text) as AgentOptions);
}
