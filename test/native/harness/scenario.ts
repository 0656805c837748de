import type { Launch } from '../../../src/engine/launch.ts';

/**
 * A test of the engine, as data: shell commands and what they must print. It needs no Node where it runs, so the same
 * scenario serves on this machine and in an emulated one.
 *
 * It starts in ~/work, beside two copies of one small tree, `ok` and `no`. `probe …` runs the probe bare, and `box …`
 * runs it through a real shim. prelude.sh has the other commands.
 */
export interface Scenario {
  readonly name: string;
  /** The profile of `box`. The default allows changes in `ok`. */
  readonly box?: Shim;
  /** More shims, by command name. */
  readonly shims?: Readonly<Record<string, Shim>>;
  /** A script to run in the home folder before the policies are built. */
  readonly prepare?: string;
  /** Run in new process, network and mount namespaces. Whatever uses a socket or signals widely does. */
  readonly isolated?: boolean;
  readonly only?: Account;
  /** Commands without which it is skipped. */
  readonly needs?: readonly string[];
  readonly steps: readonly Step[];
}

export type Account = 'root' | 'user';

/** A command that must succeed, or a command and its stdout. In that, `.` stands for ~/work and `~` for the home. */
export type Step = string | readonly [command: string, output: string | RegExp];

export interface Shim {
  readonly allow?: readonly string[];
  readonly deny?: readonly string[];
  readonly strict?: boolean;
  /** Every exec is allowed, unless this is set. */
  readonly judgeExec?: boolean;
  readonly launch?: Partial<Launch>;
}

export const ALLOW_OK = 'write(~/work/ok/**)';
export const ALLOW_ALL: Shim = { allow: ['write(**)'] };

/** Lines of output. */
export const lines = (...all: readonly string[]): string => all.join('\n');

export const commandOf = (step: Step): string => (typeof step === 'string' ? step : step[0]);
