import { type Bytes, toText } from '../base/bytes.ts';
import { type AgentOptions, decodeOptions } from '../engine/agent-options.ts';
import { currentPlace } from '../policy/place.ts';
import type { Surroundings } from '../rules/suggest/areas.ts';
import { FD, type Hello } from './messages.ts';
import { lookOf } from './screen.ts';
import { Terminal } from './terminal/terminal.ts';

/** What the agent knows of its run from the start. */
export interface RunContext {
  readonly hello: Hello;
  readonly options: AgentOptions;
  /** The few variables of the caller's that the engine passes on. */
  readonly env: Readonly<Record<string, string | undefined>>;
  readonly place: Surroundings;
  readonly terminal: Terminal | undefined;
}

export function contextOf(hello: Hello): RunContext {
  const env = Object.fromEntries(Object.entries(hello.env).map(([name, value]) => [name, value && toText(value)]));
  return {
    hello,
    options: decodeOptions(toText(hello.options ?? ('' as Bytes))),
    env,
    place: currentPlace(hello.start, env.TMPDIR?.startsWith('/') ? env.TMPDIR : undefined),
    terminal: hello.terminal ? new Terminal(FD.terminal, lookOf(env)) : undefined,
  };
}
