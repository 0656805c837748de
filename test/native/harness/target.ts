import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { engineFile, launcherFile, nativeDir } from '../../../src/base/layout.ts';
import { exportFilter, type FilterName } from '../../../src/engine/filter.ts';
import type { SyscallTable } from '../../../src/engine/table.ts';
import { IMITATED_HOST } from './hosts.ts';
import { buildProbe } from './probe.ts';

/** The programs for the machine on which scenarios run, and how much work that machine can bear. */
export interface Target {
  readonly engine: string;
  readonly launcher: string;
  readonly probe: string;
  filter(name: FilterName): Buffer;
  readonly settings: Settings;
}

/** Variables that the steps see. */
export interface Settings {
  readonly PATH: string;
  /** Seconds after which a scenario is taken to hang. */
  readonly LIMIT: number;
  /** Tries in a race, and in a race that starts a program each time. */
  readonly TRIES: number;
  readonly EXECS: number;
  /** Turns of a shell loop, and calls of a fuzz run. */
  readonly ROUNDS: number;
  /** The work over which memory must stay flat. */
  readonly OPERATIONS: number;
  readonly CHILDREN: number;
  /** Connects that wait at once. */
  readonly CROWD: number;
  /** The period of the fast timer, in microseconds. */
  readonly TICK: number;
  readonly SANITIZED?: 1;
  /** Without it, cargo would look for its toolchain in the scenario's home. */
  readonly RUSTUP_HOME?: string;
}

export const LIGHT = { TRIES: 3000, EXECS: 100, ROUNDS: 200, OPERATIONS: 5000, CHILDREN: 100, CROWD: 300 } as const;
const USUAL = { TRIES: 100_000, EXECS: 1000, ROUNDS: 500, OPERATIONS: 20_000, CHILDREN: 500, CROWD: 700 } as const;
const FULL = { ...USUAL, EXECS: 100_000, OPERATIONS: 1_000_000, CHILDREN: 10_000, CROWD: 2000, LIMIT: 1800 } as const;

/** PTAPP_TEST_ENGINE names another build of the engine. PTAPP_TEST_FULL asks for the counts that are too slow for CI. */
export const HOST_ENGINE = process.env.PTAPP_TEST_ENGINE || engineFile(nativeDir());

export const isSanitized = (): boolean => readFileSync(HOST_ENGINE).includes('__asan_init');

export function hostTable(): SyscallTable {
  return JSON.parse(
    execFileSync(HOST_ENGINE, ['table'], { encoding: 'utf8', env: { ASAN_OPTIONS: 'detect_leaks=0' } }),
  );
}

export function hostTarget(): Target {
  const table = hostTable();
  const plain = process.env.PTAPP_TEST_FULL ? FULL : IMITATED_HOST ? LIGHT : USUAL;
  const counts = isSanitized() ? ({ ...LIGHT, SANITIZED: 1 } as const) : plain;
  return {
    engine: HOST_ENGINE,
    launcher: launcherFile(),
    probe: buildProbe(),
    filter: (name) => exportFilter(table, name, 'bpf'),
    settings: {
      PATH: `/usr/bin:/bin:${process.env.PATH}`,
      LIMIT: Number(process.env.PTAPP_TEST_LIMIT) || 120,
      TICK: 500,
      RUSTUP_HOME: process.env.RUSTUP_HOME ?? join(homedir(), '.rustup'),
      ...counts,
    },
  };
}
