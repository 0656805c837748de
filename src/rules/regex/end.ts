/**
 * Paths and regexes both start with `/`. Returns the index of the slash that closes a regex at `start`, or undefined
 * if the argument is none. Where `arrows` part the arguments, a regex does not reach over one.
 */
export function findRegexEnd(text: string, start: number, arrows: boolean): number | undefined {
  if (text[start] !== '/') return undefined;
  let depth = 0;
  for (let at = start + 1; at < text.length; at++) {
    const character = text[at];
    if (character === '\\') at++;
    else if (character === '[') at = skip(/\[\^?\]?(?:\\.|[^\]\\])*\]?/sy, text, at);
    else if (character === '{') at = skip(/\{\d*,\d*\}/y, text, at);
    else if (character === '(') depth++;
    else if (depth > 0) depth -= character === ')' ? 1 : 0;
    else if (character === ')' || character === ',' || (arrows && text.startsWith(' -> ', at))) return undefined;
    else if (character === '/' && at > start + 1 && /^[ \t,)\]]?$/.test(text.charAt(at + 1))) return at;
  }
  // A bracket is left open. If this looks like a regex at all, its own error says more than a path's would.
  const end = skip(/\/[^,]+?\/(?=[ \t,)\]])/y, text, start);
  return end > start ? end : undefined;
}

/** The index of the last character that `expression` matches at `at`. */
function skip(expression: RegExp, text: string, at: number): number {
  expression.lastIndex = at;
  return expression.test(text) ? expression.lastIndex - 1 : at;
}
