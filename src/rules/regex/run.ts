import { type Context, createContext, Script } from 'node:vm';
import type { Bytes } from '../../base/bytes.ts';
import { errnoOf, PtappError } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';
import type { Regex } from '../pattern.ts';
import { decodeName } from '../text.ts';

const LIMIT_MS = 200;

/** A rule that ran away once is not given that time again, call after call. */
const runaways = new Set<string>();
let runner: { script: Script; context: Context } | undefined;

/** Whether the regex matches all of `word`. Throws if it runs away; `rule` is for that message. */
export function runRegex(regex: Regex, word: Bytes, rule: string): boolean {
  if (!word.startsWith(regex.prefix)) return false;
  const matched = runaways.has(rule) ? undefined : withinLimit(() => regex.expression.test(decodeName(word)));
  if (matched !== undefined) return matched;
  runaways.add(rule);
  throw new PtappError(
    'bad-pattern',
    `The regex in ${escapeText(rule)} runs away: one match took more than ${LIMIT_MS} ms.`,
    'Take out repeats within repeats, such as (a+)+, or use * and ** in place of the regex.',
  );
}

/** Runs `test`, and gives undefined if it needs too much processor time or stack. */
export function withinLimit(test: () => boolean): boolean | undefined {
  runner ??= { script: new Script('test()'), context: createContext() };
  runner.context.test = test;
  const before = process.cpuUsage();
  // The timeout counts time on the clock, which on a busy machine may pass with little work done.
  for (let timeout = LIMIT_MS; ; timeout *= 2) {
    try {
      return runner.script.runInContext(runner.context, { timeout }) === true;
    } catch (error) {
      const timedOut = errnoOf(error) === 'ERR_SCRIPT_EXECUTION_TIMEOUT' || /timed out/.test(String(error));
      const { user, system } = process.cpuUsage(before);
      if (!timedOut || (user + system) / 1000 > LIMIT_MS / 2) return undefined;
    }
  }
}
