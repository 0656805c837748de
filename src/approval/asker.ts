import type { Effect } from '../rules/match.ts';
import type { Surroundings } from '../rules/suggest/areas.ts';
import type { Suggestion } from '../rules/suggest/suggest.ts';
import type { Ask } from './messages.ts';

/** Somebody who can be asked: the user at the terminal, or a driver behind a background folder. */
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
}

export interface Answer {
  /** `none`: the question was cancelled, or the asker has gone. */
  readonly choice: 'allow' | 'refuse' | 'trust' | 'refuse-rest' | 'quit' | 'none';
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
