/** The file that carries tools to another machine. It is foreign text: all of it is checked before any is used. */
import type { StoreFormat } from '../../base/store.ts';
import type { Lock, Release, Request } from '../../install/ecosystem.ts';
import { parsePlugin, parseSpec, toolName } from '../../install/sources/spec.ts';
import { checkPattern } from '../../rules/check.ts';
import { isSuffix } from '../request.ts';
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
}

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

export const EXPORT: StoreFormat<Export> = {
  name: 'export',
  version: 1,
  parse(fields) {
    form.checkFields(fields, { tools: Array.isArray });
    const tools = fields.tools as ExportedTool[];
    for (const [index, tool] of tools.entries()) {
      try {
        if (!form.objectOf(FIELDS)(tool)) throw new Error('it is not an object');
        if (tools.findIndex(({ name }) => name === tool.name) < index) throw new Error(`${tool.name} is there twice`);
        checkMeaning(tool);
      } catch (error) {
        if (!(error instanceof Error)) throw error;
        throw new Error(`in tool ${index + 1}, ${error.message.replace(/\.$/, '')}`);
      }
    }
    return { tools };
  },
};

function checkMeaning({ name, suffix, request, rules }: ExportedTool): void {
  const { ecosystem } = request;
  const spec = parseSpec(request.spec);
  if (spec.ecosystem !== ecosystem) throw new Error(`"spec" must start with ${ecosystem}:`);
  if (spec.kind === 'registry' && name !== toolName(ecosystem, spec.name) + suffix) {
    throw new Error(`the name ${name} is not that of ${spec.text}`);
  }
  for (const plugin of request.plugins) parsePlugin(plugin, ecosystem);
  for (const { allow, deny } of [request, ...Object.values(rules)]) {
    for (const rule of [...allow, ...deny]) checkPattern(rule);
  }
}
