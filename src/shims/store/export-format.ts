/** The file that carries tools to another machine. It is foreign text: all of it is checked before any is used. */

import { isObject, isStringArray, type StoreFormat } from '../../base/store.ts';
import type { Lock, Release, Request } from '../../install/ecosystem.ts';
import { recordIndex } from '../../install/sources/index-url.ts';
import { parsePlugin, parseSpec, toolName } from '../../install/sources/spec.ts';
import type { Rules } from '../../profiles/stored.ts';
import { checkPattern } from '../../rules/check.ts';
import { isSuffix } from '../request.ts';
import { type Defaults, parseDefaults } from './defaults.ts';
import * as form from './record-format.ts';

export interface ExportedTool extends Release {
  readonly name: string;
  readonly suffix: string;
  readonly pinned: boolean;
  readonly request: Request;
  /** The user's rules, by command. The starter rules are made anew on each machine. */
  readonly rules: form.Grants;
  readonly lock: Lock;
}

export interface Export {
  readonly tools: readonly ExportedTool[];
  readonly defaults?: Defaults;
  /** The rules that hold in every profile. */
  readonly allTools?: Rules;
}

const MAX_TOOLS = 2000;
const MAX_RULES = 50_000;
const MAX_RULE_TEXT = 8 * 1024 * 1024;

const FIELDS = {
  name: (value: unknown) => form.isText(value) && /^[\w@][\w.@~=+/-]{0,213}$/.test(value),
  suffix: (value: unknown) => value === '' || (form.isText(value) && isSuffix(value)),
  version: (value: unknown) => form.isText(value) && /^\w[\w.+!-]*$/.test(value),
  revision: form.optional((value) => form.isText(value) && /^\w[\w-]*$/.test(value)),
  pinned: form.isFlag,
  request: form.isRequest,
  rules: form.isRulesByCommand,
  lock: form.isLock,
};

/** Version 2 adds optional fields, whose absence means what version 1 did. */
export const EXPORT: StoreFormat<Export> = {
  name: 'export',
  version: 2,
  parse(fields) {
    const allTools = form.optional(form.objectOf({ allow: isStringArray, deny: isStringArray }));
    form.checkFields(fields, { tools: Array.isArray, defaults: form.optional(isObject), allTools });
    const { tools, allTools: shared } = fields as unknown as Export;
    if (tools.length > MAX_TOOLS) throw new Error(`it has ${tools.length} tools, and the limit is ${MAX_TOOLS}`);
    const names = new Set<string>();
    eachTool(tools, (tool) => {
      if (!form.objectOf(FIELDS)(tool)) throw new Error('it is not an object');
      if (names.has(tool.name)) throw new Error(`${tool.name} is there twice`);
      names.add(tool.name);
    });
    // Checking a rule takes time, so their number and size come first, and each is checked once.
    const rulesOf = ({ request, rules }: ExportedTool): string[] =>
      [request, ...Object.values(rules)].flatMap(listRules);
    const unchecked = new Set([...tools.flatMap(rulesOf), ...listRules(shared)]);
    checkAmount([...unchecked]);
    eachTool(tools, (tool) => {
      checkMeaning(tool);
      for (const rule of rulesOf(tool)) if (unchecked.delete(rule)) checkPattern(rule);
    });
    for (const rule of unchecked) checkPattern(rule);
    return {
      tools,
      allTools: shared,
      defaults: isObject(fields.defaults) ? parseDefaults(fields.defaults) : undefined,
    };
  },
};

/** The lowest version that can say all of it, so that an older ptapp reads every export that it would understand. */
export function versionFor({ tools, defaults, allTools }: Export): number {
  const isNew = ({ request: { node, backend, index, commands }, rules }: ExportedTool): unknown =>
    node ?? backend ?? index ?? commands ?? Object.values(rules).some((grant) => grant.private || grant.undo === false);
  return defaults || allTools || tools.some(isNew) ? 2 : 1;
}

function eachTool(tools: readonly ExportedTool[], check: (tool: ExportedTool) => void): void {
  for (const [index, tool] of tools.entries()) {
    try {
      check(tool);
    } catch (error) {
      if (!(error instanceof Error)) throw error;
      throw new Error(`in tool ${index + 1}, ${error.message.replace(/\.$/, '')}`);
    }
  }
}

function listRules(rules: Rules | undefined): string[] {
  return rules ? rules.allow.concat(rules.deny) : [];
}

function checkAmount(rules: readonly string[]): void {
  if (rules.length > MAX_RULES)
    throw new Error(`it has ${rules.length} different rules, and the limit is ${MAX_RULES}`);
  const size = rules.reduce((sum, rule) => sum + rule.length, 0);
  if (size > MAX_RULE_TEXT) throw new Error('its rules are larger than 8 MiB in all');
}

function checkMeaning({ name, suffix, request }: ExportedTool): void {
  const { ecosystem, index, plugins } = request;
  const spec = parseSpec(request.spec);
  if (spec.ecosystem !== ecosystem) throw new Error(`"spec" must start with ${ecosystem}:`);
  if (spec.kind === 'registry' && name !== toolName(ecosystem, spec.name) + suffix) {
    throw new Error(`the name ${name} is not that of ${spec.text}`);
  }
  if (plugins.length > MAX_TOOLS) throw new Error(`it has ${plugins.length} plugins, and the limit is ${MAX_TOOLS}`);
  for (const plugin of plugins) parsePlugin(plugin, ecosystem);
  if (index !== undefined && recordIndex(index) !== index) throw new Error('"index" must be a plain URL with no login');
}
