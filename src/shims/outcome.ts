import type { HeldBack, Refusal, Withdrawal } from '../install/ecosystem.ts';
import type { ToolRecord } from './store/record-format.ts';

/** What a command did to one tool. The text and `--json` are two views of it. */
export interface Outcome {
  readonly name: string;
  readonly action:
    | 'installed'
    | 'unchanged'
    | 'updated'
    | 'upgraded'
    | 'outdated'
    | 'rolled-back'
    | 'pinned'
    | 'unpinned'
    | 'injected'
    | 'uninjected'
    | 'repaired'
    | 'adopted'
    | 'skipped'
    | 'removed'
    | 'reset';
  /** One sentence. */
  readonly summary: string;
  readonly version?: string;
  /** The version before. */
  readonly from?: string;
  readonly commands?: readonly string[];
  readonly notes?: readonly string[];
  readonly warnings?: readonly string[];
  readonly refusals?: readonly Refusal[];
  readonly heldBack?: readonly HeldBack[];
  readonly withdrawn?: readonly Withdrawal[];
}

export function outcomeOf(record: ToolRecord, action: Outcome['action'], summary: string): Outcome {
  return { name: record.name, action, summary, version: record.version, commands: commandsOf(record) };
}

export function commandsOf(record: ToolRecord): string[] {
  return record.shims.map(({ command }) => command);
}

/** The version, with the start of the commit or digest where there is one. */
export function releaseText({ version, revision }: { version: string; revision?: string }): string {
  return revision ? `${version} (${revision.slice(0, 8)})` : version;
}

/** What a user should know about the step from one version to another. */
export function changesBetween(old: ToolRecord, next: ToolRecord): string[] {
  const scriptsOf = ({ scripts }: ToolRecord): string[] => scripts.map((one) => `${one.event} of ${one.package}`);
  const note = (label: string, these: string[], those: string[]): string[] => {
    const only = these.filter((item) => !those.includes(item));
    return only.length > 0 ? [`${label}: ${only.join(', ')}`] : [];
  };
  return [
    ...note('New commands', commandsOf(next), commandsOf(old)),
    ...note('Removed commands', commandsOf(old), commandsOf(next)),
    ...note(`New install scripts${next.request.ignoreScripts ? ' (not run)' : ''}`, scriptsOf(next), scriptsOf(old)),
  ];
}
