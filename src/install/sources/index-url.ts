/** `--index`: a registry or index for one tool. */
import { PtappError } from '../../base/errors.ts';
import { escapeText } from '../../base/escape.ts';
import type { Request } from '../ecosystem.ts';
import { hideSecret, redact, withoutCredentials } from '../redact.ts';

/** The addresses as they were typed in this command, by their stored form. */
const typedIndexes = new Map<string, string>();

/** Checks an address, and returns the form to store. A login in it serves for this command only. */
export function recordIndex(typed: string): string {
  const url = URL.canParse(typed) && !/[\s\p{Cc}]|\$\{/u.test(typed) ? new URL(typed) : undefined;
  if (!url || !/^(https?|file):$/.test(url.protocol)) {
    const message = `"${escapeText(redact(typed))}" is not the address of a registry or index.`;
    throw new PtappError('usage', message, 'Give --index a URL that starts with https://, http:// or file://.');
  }
  const stored = withoutCredentials(url.href);
  hideSecret(url.password || url.username);
  if (stored !== url.href) typedIndexes.set(stored, url.href);
  return stored;
}

/** The address to fetch from, with any login that was typed. Never put it in an argument, which others can read. */
export function indexOf({ index }: Pick<Request, 'index'>): string | undefined {
  return index && (typedIndexes.get(index) ?? recordIndex(index));
}
