import { escapeText } from '../base/escape.ts';
import { matchArguments } from './match.ts';
import { matchParts } from './match-glob.ts';
import { ARROW, type Argument, formatCall, type Pattern, pathPositions, type Regex, SHAPES } from './pattern.ts';
import { withinLimit } from './regex/run.ts';
import { parsePattern } from './syntax/parse.ts';
import { syntaxError } from './syntax/syntax-error.ts';
import { decodeName } from './text.ts';

const MODES = ['', 'create', 'truncate', 'create+truncate']
  .flatMap((how) => ['', 'write', 'read-write'].map((access) => [how, access].filter(Boolean).join('+')))
  .filter(Boolean);

/**
 * Checks a rule that is being added. It throws for all that `parsePattern` does, and for what ptrace-approve accepts
 * but nobody means. Returns a warning if the rule can never match.
 */
export function checkPattern(text: string): string | undefined {
  const pattern = parsePattern(text);
  checkArguments(pattern, pattern.args);
  const reason = whyNoMatch(pattern);
  return reason && `${escapeText(text)} can never match: ${reason}.`;
}

function checkArguments(pattern: Pattern, args: readonly Argument[]): void {
  for (const [index, arg] of args.entries()) {
    if (arg.kind === 'rest' && index < args.length - 1) {
      throw syntaxError(pattern.text, arg.at, '"..." matches all that remains, so it must come last');
    }
    if (arg.kind === 'regex' && runsAway(arg.regex, pattern.text)) {
      throw syntaxError(pattern.text, arg.at, 'this regex runs away; take out repeats within repeats, such as (a+)+');
    }
    if (arg.kind === 'list') checkArguments(pattern, arg.items);
  }
}

/** Tries near misses made of the rule's own characters. What this misses is stopped when it is matched. */
function runsAway({ expression, prefix }: Regex, text: string): boolean {
  const units = [...new Set(['a', '0', ' ', 'a/', ...(text.match(/\w{2,8}|./gsu) ?? []), ...text])].slice(0, 64);
  const probes = units.map((unit) => `${decodeName(prefix)}${unit.repeat(40)}\n\0`);
  return withinLimit(() => probes.filter((probe) => expression.test(probe)).length > 0) === undefined;
}

function whyNoMatch({ name, args }: Pattern): string | undefined {
  const shape = SHAPES[name];
  const sample = shape.map((role) => (role.startsWith('[') ? [] : role)) as Parameters<typeof matchArguments>[1];
  const outline = args.map((arg): Argument => (arg.kind === 'list' ? { ...arg, items: [] } : arg));
  const fits = matchArguments(
    outline,
    sample,
    (arg, role) => role !== ARROW || arg.kind === 'regex' || matchParts(arg.glob.parts, ARROW),
  );
  if (!fits) return `the operation is ${formatCall(name, shape)}, and "..." stands for the remaining arguments`;
  for (const path of pathPositions(name).map((index) => args[index])) {
    if (path?.kind === 'regex' && /^[^/]/.test(path.regex.prefix)) {
      return 'a word between two slashes is a regex, and paths start with "/". For a folder, write /folder/**';
    }
  }
  const mode = name === 'open' ? args[1] : undefined;
  if (mode?.kind === 'glob' && !MODES.some((known) => matchParts(mode.glob.parts, known))) {
    return 'a mode joins create, truncate, and write or read-write, in that order, with "+"';
  }
  return undefined;
}
