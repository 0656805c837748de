import { escapeText } from '../base/escape.ts';
import type { Withdrawal } from './ecosystem.ts';

const LONGEST_REASON = 500;

/** A sentence that is safe for a terminal. */
export function describeWithdrawal({ name, version, kind, reason }: Withdrawal): string {
  const words = reason.trim().replace(/\s+/g, ' ').slice(0, LONGEST_REASON);
  return escapeText(`${name} ${version} is ${kind}${words ? `: ${words}` : '.'}`);
}
