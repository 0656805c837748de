import { PtappError } from '../base/errors.ts';
import { escapeText, shellWord } from '../base/escape.ts';
import { RULES, SHIMS } from '../shell/completions.ts';

/** What users of pipx, uv and npm will type. */
const ELSEWHERE: Readonly<Record<string, string>> = {
  ls: 'shims list',
  outdated: 'shims list --outdated',
  update: 'shims upgrade',
  'upgrade-all': 'shims upgrade --all',
  reinstall: 'shims repair',
  'reinstall-all': 'shims repair --all',
  'uninstall-all': 'shims clear --all',
  remove: 'uninstall',
  add: 'install',
  run: 'try',
  help: '--help',
};

/** `ptapp WORD` runs the program WORD. Where there is none, and the word sounds like a command of ours, this names it. */
export function withSuggestion(error: PtappError, [word = '', ...rest]: readonly string[]): PtappError {
  const group = SHIMS.includes(word) ? 'shims' : RULES.includes(word) ? 'rules' : undefined;
  const meant = Object.hasOwn(ELSEWHERE, word) ? ELSEWHERE[word] : group && `${group} ${word}`;
  if (!meant) return error;
  const command = escapeText(['ptapp', meant, ...rest.map(shellWord)].join(' '));
  return new PtappError(error.code, error.message, `Did you mean: ${command}`);
}
