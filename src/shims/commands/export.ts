import { whyNotWritable } from '../../base/files.ts';
import { dataDir, homeDir } from '../../base/layout.ts';
import { readAllToolsRules } from '../../profiles/profile.ts';
import { flagsOf, readDefaults } from '../store/defaults.ts';
import { type Export, type ExportedTool, versionFor } from '../store/export-format.ts';
import { withShimsLock } from '../store/locks.ts';
import { readable, readPackageLock, readTools, requireTool, type Tool } from '../store/records.ts';
import { releaseOf } from '../switch/build.ts';
import { grantsOf } from '../switch/profiles.ts';

/** The export of the named tools, or of all. One that cannot be read fails it: a partial copy would pass for whole. */
export async function exportTools(names: readonly string[]): Promise<object> {
  const read = (): object => {
    const all = readTools();
    const tools = names.length > 0 ? [...new Set(names.map((name) => requireTool(name, all)))] : all;
    const exported = { ...(names.length === 0 && exportSettings()), tools: tools.map(readable).map(exportTool) };
    return { formatVersion: versionFor(exported), ...exported };
  };
  // Whoever cannot write there cannot take the lock.
  return whyNotWritable(dataDir()) ? read() : withShimsLock(read, { shared: true });
}

/** These belong to the user and not to a tool, so an export of named tools leaves them out. */
function exportSettings(): Omit<Export, 'tools'> {
  const defaults = readDefaults();
  const rules = readAllToolsRules();
  return {
    ...(defaults && flagsOf(defaults).length > 0 && { defaults }),
    ...(rules.allow.length + rules.deny.length > 0 && { allTools: portable(rules) }),
  };
}

function exportTool(tool: Tool): ExportedTool {
  const { name, suffix, pinned, request } = tool.record;
  const grants = Object.entries(grantsOf(tool));
  const allow = request.allow.filter((rule) => grants.some(([, grant]) => grant.allow.includes(rule)));
  const rules = Object.fromEntries(grants.map(([command, grant]) => [command, portable(grant)]));
  const lock = readPackageLock(tool);
  return { name, suffix, ...releaseOf(tool.record), pinned, request: portable({ ...request, allow }), rules, lock };
}

function portable<T extends { readonly allow: readonly string[]; readonly deny: readonly string[] }>(rules: T): T {
  return { ...rules, allow: rules.allow.map(withTilde), deny: rules.deny.map(withTilde) };
}

/** The home folder is another on the other machine. Where it is spelled out at the start of a path, it becomes `~`. */
function withTilde(rule: string): string {
  const home = homeDir();
  if (!/^(\/[\w.@+-]+)+$/.test(home)) return rule;
  // A word that ends in a slash is a regex, and a symlink's text is no path.
  const spell = (before: string, word: string): string =>
    before + (word.startsWith(`${home}/`) && !word.endsWith('/') ? `~${word.slice(home.length)}` : word);
  const first = rule.replace(/^(\w+\()([^\s,()]+)(?=[,)]| ->)/, (_, before, word) => spell(before, word));
  return first.replace(/^((?:rename|link)\(\S+ -> )([^\s,()]+)(?=\)$)/, (_, before, word) => spell(before, word));
}
