import { split } from 'shlex';
import { messageOf, PtappError } from '../base/errors.ts';
import { trustedPath } from '../base/trusted-path.ts';
import { which } from '../base/which.ts';

const READERS = [
  { command: 'wl-paste', args: ['--no-newline', '--type', 'text'], display: 'WAYLAND_DISPLAY' },
  { command: 'xclip', args: ['-selection', 'clipboard', '-o'], display: 'DISPLAY' },
  { command: 'xsel', args: ['--clipboard', '--output'], display: 'DISPLAY' },
] as const;

/** The program that owns the clipboard may never answer. */
const TIMEOUT_MS = 10_000;

/** The text on the clipboard, split into words. */
export async function clipboardCommand(): Promise<Buffer[]> {
  const words = splitWords(await readClipboard());
  if (words.length === 0) throw new PtappError('failed', 'The clipboard is empty.', 'Copy a command first.');
  return words;
}

/** Splits as a shell does, and expands nothing. */
export function splitWords(text: Buffer): Buffer[] {
  // Each byte stands for one character, so bytes that are not UTF-8 come through unchanged.
  const joined = text.toString('latin1').replace(/'[^']*'|"(?:\\.|[^"\\])*"|\\\r\n|\\./gs, (part) => {
    if (part.startsWith("'")) return part;
    return part.replace(/\\\r\n|\\./gs, (pair) => (pair.endsWith('\n') ? '' : pair));
  });
  try {
    return split(joined).map((word) => Buffer.from(word, 'latin1'));
  } catch (error) {
    throw new PtappError('failed', `The clipboard holds no whole command: ${messageOf(error)}.`, 'Check its quotes.');
  }
}

async function readClipboard(): Promise<Buffer> {
  const installed = READERS.filter(({ command }) => which(command, trustedPath()));
  const onDisplay = installed.filter(({ display }) => process.env[display]);
  const { execa } = await import('execa');
  const reasons: string[] = [];
  for (const { command, args } of onDisplay.length > 0 ? onDisplay : installed) {
    const options = { encoding: 'buffer', stdin: 'ignore', reject: false, timeout: TIMEOUT_MS } as const;
    const result = await execa(command, args, { ...options, env: { PATH: trustedPath() } });
    if (!result.failed) return Buffer.from(result.stdout);
    reasons.push(`${command}: ${Buffer.from(result.stderr).toString().trim() || result.shortMessage}`);
  }
  throw new PtappError(
    reasons.length > 0 ? 'failed' : 'missing-requirement',
    ['The clipboard could not be read.', ...reasons].join('\n'),
    onDisplay.length > 0
      ? 'Copy a command first.'
      : 'It takes wl-paste (package wl-clipboard) and WAYLAND_DISPLAY, or xclip or xsel and DISPLAY.',
  );
}
