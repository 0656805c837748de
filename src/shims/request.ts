/** Turns options into a request. One that is not given keeps the value that the tool was installed with. */
import { PtappError } from '../base/errors.ts';
import type { Chosen } from '../install/choice/choose.ts';
import type { Request } from '../install/ecosystem.ts';
import { recordNode } from '../install/interpreter.ts';
import { recordPython } from '../install/python/find.ts';
import { recordIndex } from '../install/sources/index-url.ts';
import { type EcosystemName, parsePlugin, parseSpec, type Spec, toolName } from '../install/sources/spec.ts';
import { modesOf } from '../profiles/stored.ts';
import { NO_DEFAULTS, readDefaults } from './store/defaults.ts';
import type { Grant, Mode, ToolRecord } from './store/record-format.ts';

/** The options of every command that builds. */
export interface BuildOptions {
  readonly allow?: readonly string[];
  readonly deny?: readonly string[];
  readonly strict?: boolean;
  readonly private?: boolean;
  readonly force?: boolean;
  readonly python?: string;
  readonly node?: string;
  /** `auto` takes a saved choice back. */
  readonly backend?: 'pip' | 'uv' | 'auto';
  /** False takes a saved one back, here and below. */
  readonly index?: string | false;
  readonly commands?: readonly string[] | false;
  readonly cooldown?: number | false;
  readonly ignoreScripts?: boolean;
  readonly includeDeps?: boolean;
}

export interface SpecOptions extends BuildOptions {
  readonly with?: readonly string[];
  readonly editable?: boolean;
}

/** The request for a spec. `typed` receives the plugins as they were typed. */
export function requestFor(spec: Chosen, options: SpecOptions, typed: Spec[], old?: ToolRecord): Request {
  const { ecosystem, text } = spec;
  const editable = options.editable ?? (old?.request.spec === text && old.request.editable);
  if (editable && spec.kind !== 'folder') {
    throw new PtappError('usage', `--editable needs a folder, and ${text} is none.`, 'Name one, such as ./tool.');
  }
  const plugins = (options.with ?? []).map((plugin) => parsePlugin(plugin, ecosystem));
  typed.push(...plugins);
  const blank = { includeDeps: false, ignoreScripts: false, allow: [], deny: [] };
  const request = { ...(old?.request ?? blank), ecosystem, spec: text, editable };
  return withOptions({ ...request, plugins: withPlugins(old, plugins) }, options);
}

export function withOptions(request: Request, options: BuildOptions): Request {
  const { python, node, backend, index, commands, cooldownDays, private: _, ...rest } = request;
  const chosen = { python, node, backend, index, ...lookupOf(options) };
  const optional = {
    // One command may install tools of both kinds, and each takes the options that are for its kind.
    ...(request.ecosystem === 'pip' ? { python: chosen.python, backend: chosen.backend } : { node: chosen.node }),
    index: chosen.index,
    commands: options.commands ? [...new Set(options.commands)].sort() : (options.commands ?? commands),
    cooldownDays: options.cooldown ?? cooldownDays,
  };
  return {
    ...rest,
    ...Object.fromEntries(Object.entries(optional).filter(([, value]) => value)),
    includeDeps: options.includeDeps ?? request.includeDeps,
    ignoreScripts: options.ignoreScripts ?? request.ignoreScripts,
    allow: [...new Set([...request.allow, ...(options.allow ?? [])])],
    deny: [...new Set([...request.deny, ...(options.deny ?? [])])],
  };
}

/** The stored forms of the options that say where to look for a package. One that is taken back is undefined. */
export function lookupOf({
  python,
  node,
  backend,
  index,
}: BuildOptions): Pick<Request, 'python' | 'node' | 'backend' | 'index'> {
  return {
    ...(python !== undefined && { python: recordPython(python) }),
    ...(node !== undefined && { node: recordNode(node) }),
    ...(backend !== undefined && { backend: backend === 'auto' ? undefined : backend }),
    ...(index !== undefined && { index: index === false ? undefined : recordIndex(index) }),
  };
}

/** For a tool that is new: the user's defaults stand in for the options that were not given. */
export function withDefaults<T extends BuildOptions>(options: T): T {
  const defaults = readDefaults() ?? NO_DEFAULTS;
  return {
    ...options,
    private: options.private ?? (defaults.private || undefined),
    strict: options.strict ?? (defaults.strict || undefined),
    cooldown: options.cooldown ?? defaults.cooldownDays,
  };
}

export function rulesOf({ allow = [], deny = [], ...modes }: BuildOptions): Grant {
  return { allow, deny, ...modesOf(modes) };
}

/** The modes that were given in their `--no-` form. */
export function modesOff(options: BuildOptions): Mode[] {
  return (['strict', 'private'] as const).filter((mode) => options[mode] === false);
}

/** Whether the user has named an interpreter for a tool of this kind. */
export function namesInterpreter({ ecosystem }: Pick<Request, 'ecosystem'>, options: BuildOptions): boolean {
  return (ecosystem === 'pip' ? options.python : options.node) !== undefined;
}

/** The tool's plugins and the new ones. A new spec for a package takes the old one's place. */
export function withPlugins(old: ToolRecord | undefined, added: readonly Spec[]): string[] {
  const replaces = (text: string) => (spec: Spec) =>
    spec.kind === 'registry' && old && pluginName(old, text) === toolName(old.request.ecosystem, spec.name);
  const kept = (old?.request.plugins ?? []).map((text) => added.find(replaces(text))?.text ?? text);
  return [...new Set([...kept, ...added.map(({ text }) => text)])];
}

/** The package behind an entry of `request.plugins`. */
export function pluginName({ plugins, request }: ToolRecord, text: string): string | undefined {
  const name = plugins.find(({ spec }) => spec === text)?.name;
  return name && toolName(request.ecosystem, name);
}

/** The fields in which two requests differ. */
export function differences(first: Request, second: Request): (keyof Request)[] {
  const fields = Object.keys({ ...first, ...second }) as (keyof Request)[];
  return fields.filter((field) => JSON.stringify(first[field]) !== JSON.stringify(second[field]));
}

/** Whether what is installed from a registry is also what this spec asks for. No registry is asked. */
export async function isSatisfied(spec: Spec, { request, version }: ToolRecord): Promise<boolean> {
  const installed = parseSpec(request.spec);
  if (spec.kind !== 'registry' || installed.kind !== 'registry' || spec.extras !== installed.extras) return false;
  return spec.range === installed.range || inRange(request.ecosystem, version, spec.range);
}

async function inRange(ecosystem: EcosystemName, version: string, range: string): Promise<boolean> {
  const { satisfies } = ecosystem === 'npm' ? await import('semver') : await import('@renovatebot/pep440');
  return satisfies(version, range);
}

export function isSuffix(text: string): boolean {
  return /^[\w.@~=+-]{1,40}$/.test(text);
}
