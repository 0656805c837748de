/** Compiles the rules of a profile. */
import { type Bytes, toBytes } from '../base/bytes.ts';
import { homeDir } from '../base/layout.ts';
import { lookupArguments, lookupNames } from '../rules/match.ts';
import { ancestorsOf, childOf, isWithin, nameOf, parentOf, stem } from '../rules/paths.ts';
import {
  type Argument,
  coversFiles,
  hasRegex,
  isFileOperation,
  type Pattern,
  pathPositions,
} from '../rules/pattern.ts';
import { sparesSettings } from '../rules/settings.ts';
import { MAX_UP } from '../rules/syntax/glob.ts';
import type { Step } from './automaton.ts';
import { aboveLookups, type Draft, pathLookup } from './draft.ts';
import { RULE_FLAGS } from './format.ts';
import { currentPlace } from './place.ts';
import { literalFolder, type Prefix, prefixOf } from './prefix.ts';
import { END, lookupSteps, PROJECT, START_FOLDER } from './steps.ts';

type Form = readonly Argument[];

/** Most systems have merged these with the folders of the same names in /usr. */
const MERGED_FOLDERS = ['/bin', '/sbin', '/lib', '/lib64'];

export function addAllow(draft: Draft, pattern: Pattern, masks: readonly bigint[]): void {
  const { name, text, args } = pattern;
  const forms = formsOf(pattern, (arg) => {
    // A regex is matched only as it is written.
    const prefix = arg.kind === 'regex' ? undefined : prefixOf(arg, draft.home);
    if (!prefix) return undefined;
    const isProgram = name === 'exec' || name === 'programs';
    return moved(prefix, isProgram ? otherNameOf(draft, prefix.path) : resolveForAllow(draft, prefix, name));
  });
  const flags = flagsOf(args) | limitsOf(pattern);
  draft.add(
    { class: 'allow', text, flags, masks: name === 'named' ? [] : masks },
    lookupsOf(draft, pattern, forms, true),
  );
}

/** The flag by which the engine sets an allow rule aside, for some of what it matches. */
function limitsOf(pattern: Pattern): number {
  const { name } = pattern;
  if (name === 'programs') return RULE_FLAGS.programs;
  return (name === 'project' || name === 'named') && sparesSettings(pattern) ? RULE_FLAGS[name] : 0;
}

/** An exec is matched as it was asked for too, so of all symlinks only these need a second form: /bin/sh, /usr/bin/sh. */
function otherNameOf(draft: Draft, path: Bytes): Bytes {
  const short = path.replace(/^\/usr(?=\/)/, '');
  const folder = MERGED_FOLDERS.find((merged) => isWithin(short, merged));
  if (!folder || draft.links.follow(folder).real !== `/usr${folder}`) return path;
  return (short === path ? `/usr${path}` : short) as Bytes;
}

/** Given `start`, the symlinks in relative rules are followed too. Without it, the engine looks for any at each start. */
export function addDeny(draft: Draft, pattern: Pattern, start: Bytes | undefined): void {
  const { name, text, args } = pattern;
  const links: Bytes[] = [];
  const project = start && name === 'project' ? currentPlace(start).project : undefined;
  const forms = formsOf(pattern, (arg) => {
    if (start === undefined && arg.kind === 'glob' && arg.glob.anchor && arg.glob.anchor.folder !== 'home') {
      draft.links.assumePlain(arg.glob.anchor, literalFolder(arg.glob.parts));
    }
    const prefix = prefixOf(arg, draft.home, start, project);
    const route = prefix && draft.links.follow(prefix.path, true);
    links.push(...(route?.links ?? []));
    return prefix && route && moved(prefix, route.real);
  });
  const lookups = lookupsOf(draft, pattern, forms, false);
  draft.add({ class: 'deny', text, flags: flagsOf(args) }, lookups);
  if (name === 'env') draft.add({ class: 'secret', text, flags: flagsOf(args) }, lookups);
  if (name !== 'write' && name !== 'project' && name !== 'read' && !isFileOperation(name)) return;

  // A folder that moves takes the denied place along, out of the rule's reach.
  const paths = [...new Set(forms.flatMap((form) => pathPositions(name).flatMap((at) => form[at] ?? [])))];
  const above = [
    ...paths.flatMap((path) => holderLookups(draft, path)),
    ...links.map((link) => pathLookup('above', link)),
  ];
  draft.add({ class: 'deny', text }, above);
  for (const path of coversFiles(name) ? [] : paths.filter(isSomewhere)) {
    draft.add({ class: 'deny', text, flags: flagsOf([path]) }, [lookupSteps('inside', [path], draft)]);
  }
}

/** The arguments as they are written, and with each path that `resolve` gives another form. */
function formsOf(pattern: Pattern, resolve: (arg: Argument) => Argument | undefined): Form[] {
  const { name, args } = pattern;
  let forms: Form[] = [lookupArguments(pattern)];
  for (const position of name === 'connect' ? [0] : pathPositions(name)) {
    const arg = args[position];
    const other = arg && resolve(arg);
    if (other) forms = forms.flatMap((form) => [form, form.with(position, other)]);
  }
  return forms;
}

function moved(prefix: Prefix, real: Bytes): Argument | undefined {
  return real === prefix.path ? undefined : prefix.replace(real);
}

/** A rule for one path is about that entry, even if it is a symlink, unless the operation always follows it. */
export function resolveForAllow(draft: Draft, { path, whole }: Prefix, name: string): Bytes {
  const spelled = toBytes(homeDir());
  const fromHome = isWithin(path, spelled) ? stem(draft.home) + path.slice(stem(spelled).length) : path;
  if (!whole || name === 'scratch' || name === 'read') return draft.links.followTrusted(fromHome);
  return childOf(draft.links.followTrusted(parentOf(fromHome)), nameOf(fromHome));
}

function lookupsOf(draft: Draft, { name }: Pattern, forms: readonly Form[], allows: boolean): Step[][] {
  const context = { home: draft.home, allows: allows ? name : undefined };
  return lookupNames(name).flatMap((lookup) => forms.map((form) => lookupSteps(lookup, form, context)));
}

function flagsOf(args: Form): number {
  return hasRegex(args) ? RULE_FLAGS.regex : 0;
}

/** Whether a move can take a file out of what the argument matches. */
function isSomewhere(arg: Argument): boolean {
  if (arg.kind !== 'glob') return arg.kind === 'regex';
  return arg.glob.anchor !== undefined || arg.glob.parts.some((part) => typeof part === 'string');
}

/** Hit when a folder moves that holds all that the argument matches. */
function holderLookups(draft: Draft, arg: Argument): Step[][] {
  const prefix = prefixOf(arg, draft.home);
  if (prefix) return aboveLookups([prefix.whole ? prefix.path : childOf(prefix.path, '-')]);
  if (arg.kind !== 'glob' || !arg.glob.anchor) return [];
  const { anchor, parts } = arg.glob;
  const folder = literalFolder(parts);
  const inner = folder === '' ? [] : ancestorsOf(parts.length > 1 ? childOf(folder, '-') : folder);
  const base = anchor.folder === 'project' ? PROJECT : START_FOLDER + anchor.up;
  const outer = Array.from({ length: MAX_UP + 1 - anchor.up }, (_, level) => START_FOLDER + anchor.up + level);
  return [
    ...inner.map((path) => ['above', END, base, path, END]),
    ...[base, ...outer].map((symbol) => ['above', END, symbol, END]),
  ];
}
