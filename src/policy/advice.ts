import { escapeText } from '../base/escape.ts';
import { parentOf } from '../rules/paths.ts';
import { pathPositions } from '../rules/pattern.ts';
import { parsePattern } from '../rules/syntax/parse.ts';
import { decodeName } from '../rules/text.ts';
import { Draft } from './draft.ts';
import { resolvedHome } from './place.ts';
import { prefixOf } from './prefix.ts';
import { resolveForAllow } from './user-rules.ts';

/** A warning for an allow rule that has no effect because its path goes through a symlink. */
export function adviseOnLinks(rule: string): string | undefined {
  const { name, args } = parsePattern(rule);
  const draft = new Draft(resolvedHome());
  for (const position of name === 'exec' || name === 'programs' ? [] : pathPositions(name)) {
    const prefix = prefixOf(args[position], draft.home);
    if (!prefix) continue;
    const path = resolveForAllow(draft, prefix, name);
    const folder = prefix.whole && name !== 'scratch' ? parentOf(path) : path;
    const { real } = draft.links.follow(folder);
    if (real === folder) continue;
    const where = `${decodeName(folder)} leads to ${decodeName(real)}`;
    return escapeText(`${rule} goes through a symlink, which an allow rule does not follow: ${where}. Name that path.`);
  }
  return undefined;
}
