import { basename } from 'node:path';
import { toText } from '../base/bytes.ts';
import { describe } from '../rules/describe.ts';
import type { Effect } from '../rules/match.ts';
import type { Surroundings } from '../rules/suggest/areas.ts';
import { ANY_PROGRAM } from '../rules/suggest/program.ts';
import { matchable, type Suggestion, suggest } from '../rules/suggest/suggest.ts';
import type { Ask } from './messages.ts';
import { commandsOf, withSaved } from './tool-rules.ts';

/** Somebody who can be asked: the user at the terminal or at a listener, or a driver behind a background folder. */
export interface Asker {
  ask(question: Question, cancelled: AbortSignal): Promise<Answer>;
}

export interface Question extends Ask {
  /** The profile's key, as text. */
  readonly key: string;
  /** What the user calls the program that the profile is for. */
  readonly tool: string;
  readonly description: string;
  readonly suggestions: readonly Suggestion[];
  readonly place: Surroundings;
  /** The installed tool that the program belongs to, and how many commands get a rule that is saved. */
  readonly installed?: { readonly name: string; readonly commands: number };
  /** Further notes from whoever shows it, safe for a terminal. */
  readonly context?: readonly string[];
}

/** With `trustChildren`, a rule for any program would let the run do anything, and so is not offered. */
export function questionOf(ask: Ask, place: Surroundings, trustChildren = false): Question {
  const key = toText(ask.profile);
  const { name, keys } = commandsOf(key);
  return {
    ...ask,
    key,
    tool: basename(key),
    description: describe(matchable(ask)),
    suggestions: suggest(ask, withSaved(place, key)).filter((one) => !trustChildren || one !== ANY_PROGRAM),
    place,
    ...(name === key ? {} : { installed: { name, commands: keys.length } }),
  };
}

/** `none`: the question was cancelled, or the asker has gone. */
export const CHOICES = ['allow', 'refuse', 'trust', 'refuse-rest', 'quit', 'none'] as const;

export interface Answer {
  readonly choice: (typeof CHOICES)[number];
  readonly rules?: NewRules;
}

export interface NewRules {
  readonly effect: Effect;
  readonly patterns: readonly string[];
  /** Otherwise they last for this run. */
  readonly save: boolean;
}

/** The answer that decides this call by `effect`, and adds rules to the same effect. */
export function answerWithRules(effect: Effect, patterns: readonly string[], save = true): Answer {
  return { choice: effect === 'allow' ? 'allow' : 'refuse', rules: { effect, patterns, save } };
}
