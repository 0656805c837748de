export type Range = readonly [lowest: number, highest: number];

/** A piece of automaton that is more than one symbol. It leads from a state, and returns the new state where it ends. */
export type Fragment = (automaton: Automaton, from: number) => number;

/** One symbol, a run of bytes, or a fragment. */
export type Step = number | string | Fragment;

export interface Tables {
  readonly states: Uint32Array;
  readonly edges: Uint32Array;
  readonly accepts: Uint32Array;
}

export const NO_SYMBOL: Range = [0xffff, 0xffff];

/**
 * Builds the nondeterministic automaton as a trie: rules share states for as long as their steps are the same. A lookup
 * so visits one path for all the rules in a folder, however many they are.
 */
export class Automaton {
  /** For each state, its newest edge. Each edge names the one before it. */
  readonly #lastEdge: number[] = [-1];
  readonly #earlier: number[] = [];
  readonly #ranges: number[] = [];
  readonly #targets: number[] = [];
  /** The symbol of each edge that the trie may share, and -1 for those of fragments. */
  readonly #keys: number[] = [];
  readonly #fragments = new Map<Fragment, Map<number, number>>();
  readonly #accepts = new Map<number, Set<number>>();

  add(steps: readonly Step[], rule: number): void {
    let state = 0;
    for (const step of steps) {
      if (typeof step === 'number') state = this.#afterSymbol(state, step);
      else if (typeof step === 'function') state = this.#afterFragment(state, step);
      else for (let at = 0; at < step.length; at++) state = this.#afterSymbol(state, step.charCodeAt(at));
    }
    this.#accepts.set(state, (this.#accepts.get(state) ?? new Set<number>()).add(rule));
  }

  state(): number {
    return this.#lastEdge.push(-1) - 1;
  }

  /** Joins two states, and returns the second. `key` is for the trie's own use. */
  edge(from: number, [lowest, highest]: Range, to: number, key = -1): number {
    this.#earlier.push(this.#lastEdge[from] ?? -1);
    this.#lastEdge[from] = this.#targets.push(to) - 1;
    this.#ranges.push(lowest | (highest << 16));
    this.#keys.push(key);
    return to;
  }

  /** A state's edges are sorted by their lowest symbol. */
  tables(): Tables {
    const count = this.#lastEdge.length;
    const states = new Uint32Array((count + 1) * 2);
    const edges = new Uint32Array(this.#targets.length * 2);
    const accepts: number[] = [];
    const lowest = (edge: number): number => (this.#ranges[edge] ?? 0) & 0xffff;
    let written = 0;
    for (let state = 0; state <= count; state++) {
      states[state * 2] = written / 2;
      states[state * 2 + 1] = accepts.length;
      const own: number[] = [];
      for (let edge = this.#lastEdge[state] ?? -1; edge >= 0; edge = this.#earlier[edge] ?? -1) own.push(edge);
      if (own.length > 1) own.sort((one, other) => lowest(one) - lowest(other));
      for (const edge of own) {
        edges[written++] = this.#ranges[edge] ?? 0;
        edges[written++] = this.#targets[edge] ?? 0;
      }
      const rules = this.#accepts.get(state);
      if (rules) for (const rule of rules) accepts.push(rule);
    }
    return { states, edges, accepts: Uint32Array.from(accepts) };
  }

  #afterSymbol(from: number, symbol: number): number {
    for (let edge = this.#lastEdge[from] ?? -1; edge >= 0; edge = this.#earlier[edge] ?? -1) {
      if (this.#keys[edge] === symbol) return this.#targets[edge] ?? 0;
    }
    return this.edge(from, [symbol, symbol], this.state(), symbol);
  }

  #afterFragment(from: number, fragment: Fragment): number {
    const ends = this.#fragments.get(fragment) ?? new Map<number, number>();
    const end = ends.get(from) ?? fragment(this, from);
    this.#fragments.set(fragment, ends.set(from, end));
    return end;
  }
}
