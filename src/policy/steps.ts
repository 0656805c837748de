/** Spells patterns in the symbols that the engine reads. */
import { isOffAtHome } from '../rules/match.ts';
import { parentOf, stem } from '../rules/paths.ts';
import type { Argument, Glob, Part, PatternName, Wildcard } from '../rules/pattern.ts';
import { type Fragment, NO_SYMBOL, type Range, type Step } from './automaton.ts';

export const END = 256;
const OPEN_LIST = 257;
const CLOSE_LIST = 258;
export const START_FOLDER = 264;
/** The start folder, unless it is the home folder or above it. */
const NARROW_START_FOLDER = 272;
export const PROJECT = 280;

const SLASH: Range = [47, 47];
const BYTE: Range = [0, 255];

export const WILDCARDS: Readonly<Record<Wildcard, Fragment>> = {
  name: repeat([0, 46], [48, 255]),
  any: repeat(BYTE),
  host: repeat([0, 46], [48, 63], [65, 255]),
  number: repeat([46, 46], [48, 57]),
  folders: (automaton, from) => {
    const end = automaton.edge(from, NO_SYMBOL, automaton.state());
    return automaton.edge(WILDCARDS.any(automaton, from), SLASH, end);
  },
  below: (automaton, from) => {
    const end = automaton.edge(from, NO_SYMBOL, automaton.state());
    const under = automaton.edge(from, SLASH, automaton.state());
    return automaton.edge(automaton.edge(under, BYTE, under), NO_SYMBOL, end);
  },
};

const ALL_WORDS = repeat([0, END]);
const ALL_ARGUMENTS = repeat([0, CLOSE_LIST]);

const WORD_OR_LIST: Fragment = (automaton, from) => {
  const end = automaton.edge(WILDCARDS.any(automaton, from), [END, END], automaton.state());
  const items = ALL_WORDS(automaton, automaton.edge(from, [OPEN_LIST, OPEN_LIST], automaton.state()));
  return automaton.edge(items, [CLOSE_LIST, CLOSE_LIST], end);
};

export interface Context {
  readonly home: string;
  /** The name of the allow rule that is being spelled. Some of those are off at home. */
  readonly allows?: PatternName | undefined;
}

export function lookupSteps(name: string, args: readonly Argument[], context: Context): Step[] {
  return [name, END, ...argumentSteps(args, context, false)];
}

export function partSteps(parts: readonly Part[]): Step[] {
  return parts.map((part) => (typeof part === 'string' ? part : WILDCARDS[part.wild]));
}

function argumentSteps(args: readonly Argument[], context: Context, inList: boolean): Step[] {
  const steps: Step[] = [];
  for (const arg of args) {
    if (arg.kind === 'rest') return [...steps, inList ? ALL_WORDS : ALL_ARGUMENTS];
    if (arg.kind === 'any') steps.push(...(inList ? [WILDCARDS.any, END] : [WORD_OR_LIST]));
    else if (arg.kind === 'regex') steps.push(arg.regex.prefix, WILDCARDS.any, END);
    else if (arg.kind === 'glob') steps.push(...globSteps(arg.glob, context), END);
    else for (const step of [OPEN_LIST, ...argumentSteps(arg.items, context, true), CLOSE_LIST]) steps.push(step);
  }
  return steps;
}

function globSteps(glob: Glob, { home, allows }: Context): Step[] {
  const { anchor, parts } = glob;
  if (!anchor) return partSteps(parts);
  if (anchor.folder === 'project') return [PROJECT, ...partSteps(parts)];
  if (anchor.folder === 'home') return [stem(parentOf(home, anchor.up)), ...partSteps(parts)];
  const base = allows && isOffAtHome(allows, glob, 'allow') ? NARROW_START_FOLDER : START_FOLDER;
  return [base + anchor.up, ...partSteps(parts)];
}

/** Any number of symbols from the ranges. The loop has a state of its own, as the one before it is shared. */
function repeat(...ranges: Range[]): Fragment {
  return (automaton, from) => {
    const loop = automaton.edge(from, NO_SYMBOL, automaton.state());
    for (const range of ranges) automaton.edge(loop, range, loop);
    return loop;
  };
}
