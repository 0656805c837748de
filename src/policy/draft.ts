import type { Bytes } from '../base/bytes.ts';
import { ancestorsOf } from '../rules/paths.ts';
import { parsePattern } from '../rules/syntax/parse.ts';
import { Automaton, type Step } from './automaton.ts';
import type { Rule } from './format.ts';
import { Links } from './links.ts';
import { END, lookupSteps, WILDCARDS } from './steps.ts';

/** A policy while it is put together. */
export class Draft {
  readonly home: Bytes;
  readonly links: Links;
  readonly rules: Rule[] = [];
  readonly automaton = new Automaton();

  constructor(home: Bytes) {
    this.home = home;
    this.links = new Links(home);
  }

  /** Adds a rule that each of `lookups` hits. */
  add(rule: Rule, lookups: readonly (readonly Step[])[]): void {
    if (lookups.length === 0) return;
    const number = this.rules.push(rule) - 1;
    for (const steps of lookups) this.automaton.add(steps, number);
  }

  /** Adds one of ptapp's own rules, whose text is its pattern. */
  addPattern(rule: Rule): void {
    const { name, args } = parsePattern(rule.text);
    this.add(rule, [lookupSteps(name, args, { home: this.home })]);
  }
}

export function pathLookup(name: string, path: string): Step[] {
  return [name, END, path, END];
}

export function treeLookup(name: string, path: string): Step[] {
  return [name, END, path === '/' ? '' : path, WILDCARDS.below, END];
}

/** Hit when a folder above one of `paths` moves, or gives way to a symlink. */
export function aboveLookups(paths: readonly string[]): Step[][] {
  return [...new Set(paths.flatMap(ancestorsOf))].map((folder) => pathLookup('above', folder));
}
