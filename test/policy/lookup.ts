/** Asks the real engine which rules of a policy a lookup hits. */
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { toBytes } from '../../src/base/bytes.ts';
import { engineFile, nativeDir } from '../../src/base/layout.ts';
import { buildPolicy, type Extra } from '../../src/policy/build.ts';
import { RULE_CLASSES } from '../../src/policy/format.ts';
import type { Profile } from '../../src/profiles/profile.ts';
import type { Lookup } from '../../src/rules/pattern.ts';
import type { Home } from '../support/home.ts';

export interface Hit {
  readonly class: string | undefined;
  readonly flags: number;
  readonly text: string;
  readonly masks: readonly bigint[];
}

export function profileOf(fields: Partial<Profile> = {}): Profile {
  return { key: 'test', allow: [], deny: [], strict: false, ...fields };
}

export function lookUp(home: Home, policy: Buffer, lookups: readonly Lookup[], start = home.work): Hit[][] {
  const file = join(home.root, 'policy');
  writeFileSync(file, policy);
  const hex = (word: string): string => Buffer.from(word, 'latin1').toString('hex') || '-';
  const lines = lookups.map(({ name, words, list }) =>
    [hex(name), ...words.map(hex), ...(list ? ['[', ...list.map(hex)] : [])].join(' '),
  );
  const output = execFileSync(engineFile(nativeDir()), ['match', file, start], {
    input: `${lines.join('\n')}\n`,
    maxBuffer: 1 << 28,
  });
  const rows = output.toString().split('\n').slice(0, -1);
  return rows.map((row) => (row.match(/\d+/g) ?? []).map((number) => ruleOf(policy, Number(number))));
}

/** A policy for `home`, which must have been entered. Paths are given as `home.at` takes them. */
export class Compiled {
  readonly policy: Buffer;
  readonly #home: Home;

  constructor(home: Home, fields: Partial<Profile> = {}, extra: Extra = {}) {
    this.#home = home;
    this.policy = buildPolicy(profileOf(fields), extra);
  }

  get flags(): number {
    return this.policy.readUInt32LE(24);
  }

  hits(name: string, word: string, ...more: string[]): Hit[] {
    const words = [name === 'env' || word.includes(':') ? word : this.#home.at(word), ...more].map(toBytes);
    return lookUp(this.#home, this.policy, [{ name, words }])[0] ?? [];
  }

  classes(name: string, word: string, ...more: string[]): string {
    return [...new Set(this.hits(name, word, ...more).map((hit) => hit.class))].sort().join(' ');
  }

  /** What the order of decision in docs/contributing/policy-file.md makes of a change to `path`. */
  verdict(path: string): string {
    const hits = this.hits('write', path);
    const of = (kind: string): Hit[] => hits.filter((hit) => hit.class === kind);
    if (of('protect').length > 0 && of('exempt').length === 0) return 'protected';
    if (of('deny').length > 0) return 'denied';
    const guards = of('guard').reduce((all, { masks: [bit = 0n] }) => all | bit, 0n);
    if (of('allow').some(({ masks: [named = 0n] }) => (named & guards) === guards)) return 'allowed';
    return guards ? 'guarded' : 'asked';
  }

  verdicts(paths: readonly string[]): Record<string, string> {
    return Object.fromEntries(paths.map((path) => [path, this.verdict(path)]));
  }
}

export function countsOf(policy: Buffer): Record<'states' | 'edges' | 'accepts' | 'rules' | 'stamps', number> {
  const at = (index: number): number => policy.readUInt32LE(28 + index * 4);
  return { states: at(0), edges: at(1), accepts: at(2), rules: at(3), stamps: at(4) };
}

function ruleOf(policy: Buffer, number: number): Hit {
  const { states, edges, accepts, rules, stamps } = countsOf(policy);
  const at = 56 + number * 32;
  const text = 56 + rules * 32 + stamps * 48 + (states + 1 + edges) * 8 + accepts * 4 + policy.readUInt32LE(at + 4);
  return {
    class: RULE_CLASSES[policy.readUInt8(at)],
    flags: policy.readUInt8(at + 1),
    text: policy.toString('utf8', text, text + policy.readUInt32LE(at + 8)),
    masks: [policy.readBigUInt64LE(at + 16), policy.readBigUInt64LE(at + 24)],
  };
}
