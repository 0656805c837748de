import { readFileSync, statSync } from 'node:fs';
import { decodeText } from '../base/decode.ts';
import { errnoOf, messageOf, PtappError } from '../base/errors.ts';
import { legacyProfilesFile } from '../base/layout.ts';
import { isObject, isStringArray } from '../base/store.ts';
import { spellWord } from '../rules/describe.ts';
import { encodeName } from '../rules/text.ts';
import { MOST_READ, type Rules } from './stored.ts';

const MAX_BYTES = 32 * 1024 * 1024;

/** ptrace-approve's profiles, by key. The file is only ever read. */
export function readLegacy(): Map<string, Rules> {
  const file = legacyProfilesFile();
  try {
    const stats = statSync(file, { throwIfNoEntry: false });
    if (!stats) return new Map();
    if (!stats.isFile() || stats.size > MAX_BYTES) throw new Error('it is not a regular file of at most 32 MiB');
    return parseLegacy(JSON.parse(decodeText(readFileSync(file), file)));
  } catch (error) {
    if (errnoOf(error) === 'ENOTDIR') return new Map();
    if (error instanceof PtappError) throw error;
    throw new PtappError(
      'damaged',
      `ptrace-approve's file ${file} is damaged: ${messageOf(error)}.`,
      'It may hold deny rules, so nothing runs without it. Mend it or move it away. It was left untouched.',
    );
  }
}

function parseLegacy(content: unknown): Map<string, Rules> {
  if (!isObject(content)) throw new Error('it is not a JSON object');
  const profiles = new Map<string, Rules>();
  for (const [name, rules] of Object.entries(content)) {
    if (!isStringArray(rules)) throw new Error(`"${name}" must be a list of strings`);
    if (rules.length > MOST_READ) throw new Error(`"${name}" holds ${rules.length} rules, and the limit is 10,000`);
    const key = name.replace(/:deny$/, '');
    profiles.set(key, {
      allow: [],
      deny: [],
      ...profiles.get(key),
      [key === name ? 'allow' : 'deny']: rules.map(requote),
    });
  }
  return profiles;
}

/** ptrace-approve puts single quotes around an argument that has spaces, even if it holds such quotes itself. */
function requote(rule: string): string {
  if (!rule.startsWith('exec(')) return rule;
  // No argument goes past the last closing quote. To search on from each opening one would take quadratic time.
  const end = rule.endsWith("'])") ? rule.length : rule.lastIndexOf("', ") + "', ".length;
  const requoted = rule
    .slice(0, end)
    .replace(/(?<=\[|, )'(.*?)'(?=, |\]\)$)/gs, (item, inner: string) =>
      inner.includes("'") && !/^[^']*' *, *'|^[^']*' +'/.test(inner) ? spellWord(encodeName(inner)) : item,
    );
  return requoted + rule.slice(end);
}
