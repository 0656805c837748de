/** How text is put on the terminal: its state, its colours and its width. */

export interface Look {
  /** Whether the terminal takes escape sequences at all. */
  readonly escapes: boolean;
  readonly colour: boolean;
  readonly term: string;
}

export function lookOf(env: Readonly<Record<string, string | undefined>>): Look {
  const term = env.TERM ?? '';
  const escapes = term !== 'dumb';
  return { escapes, colour: escapes && !env.NO_COLOR, term };
}

/** Undoes whatever a program may have done to the screen that would hide or garble the text that follows. */
export function screenReset({ escapes, colour, term }: Look): string {
  if (!escapes) return '';
  // Without colour, attributes are cleared by a soft reset, so that no colour code at all is sent. These lack one.
  const hasSoftReset = !/^(screen|tmux|linux)/.test(term);
  return [
    '\x18\x1b\\', // End a sequence or string that was left open to swallow ours.
    '\x1b[?2026l', // Draw now.
    '\x1b7\x1b[?69l\x1b[r\x1b8', // No margins. Setting them moves the cursor, so it is saved.
    colour || !hasSoftReset ? '\x1b[0m' : '\x1b[!p', // Not concealed, and not black on black.
    '\x0f\x1b(B', // The ordinary character set.
    '\x1b[4l\x1b[?7h', // Overwrite, and wrap long lines.
    '\x1b[J', // Nothing stays below, where it would read as part of ours.
  ].join('');
}

const STYLES = { bold: '1', key: '1;36', warning: '1;33' } as const;

export function paint(look: Look, style: keyof typeof STYLES, text: string): string {
  return look.colour ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text;
}

/** Fills lines with `items`, which are never split. The terminal wraps one that is wider than a line. */
export function fill(items: readonly string[], columns: number, first = '', indent = first, gap = ' '): string[] {
  const lines: string[] = [];
  let line: string | undefined;
  for (const item of items) {
    if (line === undefined) line = first + item;
    else if (widthOf(line + gap + item) <= columns) line += gap + item;
    else {
      lines.push(line);
      line = indent + item;
    }
  }
  return line === undefined ? lines : [...lines, line];
}

export function wrap(text: string, columns: number, first = '', indent = first): string[] {
  return fill(text.split(' '), columns, first, indent);
}

/** Shortens text by leaving out its middle. */
export function clip(text: string, length: number): string {
  const characters = [...text];
  if (characters.length <= length) return text;
  const half = Math.floor((length - 3) / 2);
  return `${characters.slice(0, half).join('')}...${characters.slice(-half).join('')}`;
}

/** The most columns that text can take: from U+1100 on, a character may be wide. */
export function widthOf(text: string): number {
  return text.length + (text.match(/[\u1100-\ud7ff\ue000-\uffff]/g)?.length ?? 0);
}
