import { type Argument, isLiteral, type Pattern, pathPositions } from '../../rules/pattern.ts';
import { ALL_GUARDS } from '../format.ts';
import type { Guard } from './guards.ts';

/** The bit of the guards that no wildcard rule names. Only a literal path has it. */
export const UNNAMED = 1n;
const BITS = 64;

export interface Masks {
  /** For each guard, its bit. */
  readonly bits: readonly bigint[];
  /** For each allow rule, the guards that each of its paths names. */
  readonly rules: readonly (readonly bigint[])[];
}

/**
 * There are more guards than bits, so guards that the same rules name share one. Should a profile tell more than 63
 * groups apart, the rest count as unnamed, and are asked about.
 */
export function assignMasks(guards: readonly Guard[], patterns: readonly Pattern[]): Masks {
  const allNames = [...new Set(guards.flatMap(({ names }) => names.flat()))];
  const anyName = new RegExp(`(?:${allNames.map((name) => name.replace(/[^\w/]/g, '\\$&')).join('|')})[/\0]`);
  const namedBy = guards.map((): [rule: number, path: number][] => []);
  const rules = patterns.map(({ name, args }, rule) =>
    pathPositions(name).map((position, path) => {
      const arg = args[position];
      if (name !== 'scratch' && arg?.kind === 'glob' && isLiteral(arg.glob)) return ALL_GUARDS;
      const text = literalText(arg);
      if (!anyName.test(text)) return 0n;
      const holds = (one: string): boolean => text.includes(`${one}/`) || text.includes(`${one}\0`);
      for (const [index, { names }] of guards.entries()) {
        if (names.some((all) => all.every(holds))) namedBy[index]?.push([rule, path]);
      }
      return 0n;
    }),
  );

  const groups = new Map([['', UNNAMED]]);
  const bits = namedBy.map((namers) => {
    const key = namers.join(' ');
    if (!groups.has(key) && groups.size < BITS) groups.set(key, 1n << BigInt(groups.size));
    const bit = groups.get(key);
    for (const [rule, path] of namers) {
      const masks = rules[rule] ?? [];
      masks[path] = (masks[path] ?? 0n) | (bit ?? 0n);
    }
    return bit ?? UNNAMED;
  });
  return { bits, rules };
}

/** An argument's literal runs, each ended by a NUL, which no path holds. */
function literalText(arg: Argument | undefined): string {
  if (arg?.kind === 'regex') return `${arg.regex.prefix}\0`;
  if (arg?.kind !== 'glob') return '';
  const pieces = arg.glob.parts.map((part) =>
    typeof part === 'string' ? part : part.wild === 'folders' ? '\0/' : '\0',
  );
  return `${pieces.join('')}\0`;
}
