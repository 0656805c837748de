/** A profile as people edit it: one rule to a line. */
import { PtappError } from '../base/errors.ts';
import { escapeText } from '../base/escape.ts';
import { checkPattern } from '../rules/check.ts';
import { parsePattern } from '../rules/syntax/parse.ts';
import { ALL_TOOLS, mergeRules } from './profile.ts';
import { MODES, modesOf, type Rules, type Switches, switchesOf } from './stored.ts';
import { checkSize } from './validate.ts';

export type Listing = Rules & Switches;

export function formatListing(listing: Listing, keys: readonly string[]): string {
  // A rule that a line cannot hold as it is stands as a JSON string.
  const line = (kind: string) => (rule: string) =>
    `${kind} ${escapeText(rule) === rule && /^\w.*\S$/.test(rule) ? rule : JSON.stringify(rule)}`;
  return [
    ...keys.map((key) => `# ${escapeText(key)}`),
    '# One rule to a line: "allow PATTERN" or "deny PATTERN". Deny rules win, whatever the order.',
    '',
    ...(keys.includes(ALL_TOOLS)
      ? []
      : Object.entries(modesOf(listing)).map(([mode, on]) => `${mode} ${on ? 'on' : 'off'}`)),
    ...listing.deny.map(line('deny')),
    ...listing.allow.map(line('allow')),
    '',
  ].join('\n');
}

/** Checks every line. The rules of `before` are stored already, so they only need to parse. */
export function parseListing(text: string, before: Listing, file: string): { listing: Listing; warnings: string[] } {
  if (text.trim() === '') throw new PtappError('failed', `${file} is empty.`, 'To keep no rules, leave the comments.');
  const known = new Set([...before.allow, ...before.deny]);
  const rules = { allow: [] as string[], deny: [] as string[] };
  const warnings: string[] = [];
  const switches = { ...switchesOf({ strict: false }) };
  for (const [index, line] of text
    .split('\n')
    .map((one) => one.trim())
    .entries()) {
    if (line === '' || line.startsWith('#')) continue;
    try {
      const [, word, rest = line] = /^(allow|deny|strict|private|undo)(?:\s+|$)(.*)$/is.exec(line) ?? [];
      const kind = word?.toLowerCase();
      const mode = MODES.find((name) => name === kind);
      if (mode) switches[mode] = parseSwitch(mode, rest);
      else {
        const rule: string = rest.startsWith('"') ? unquote(rest) : rest;
        if (known.has(rule)) parsePattern(rule);
        else warnings.push(...[checkPattern(rule) ?? []].flat());
        rules[kind === 'deny' ? 'deny' : 'allow'].push(rule);
      }
    } catch (error) {
      if (!(error instanceof PtappError)) throw error;
      throw new PtappError(error.code, `${file}, line ${index + 1}: ${error.message}`, error.hint);
    }
  }
  const listing = { ...mergeRules(rules), ...switches };
  checkSize(listing, file);
  return { listing, warnings };
}

function parseSwitch(mode: string, word: string): boolean {
  if (!/^(?:on|off)$/i.test(word)) throw new PtappError('usage', `Expected "${mode} on" or "${mode} off".`);
  return word.toLowerCase() === 'on';
}

function unquote(quoted: string): string {
  try {
    return JSON.parse(quoted);
  } catch {
    throw new PtappError('bad-pattern', 'A rule in quotes must be one JSON string.');
  }
}
