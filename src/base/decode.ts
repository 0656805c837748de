import { PtappError } from './errors.ts';

/** Decodes a file that a person may have edited: UTF-8 or UTF-16, with or without a BOM, with any line ends. */
export function decodeText(data: Buffer, file: string): string {
  const encoding = encodingOf(data);
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(data);
  } catch {
    throw new PtappError('damaged', `${file} is not valid ${encoding.toUpperCase()} text.`, 'Save it as UTF-8.');
  }
  if (text.includes('\0')) {
    throw new PtappError('damaged', `${file} holds NUL bytes: it is UTF-32, or is not text.`, 'Save it as UTF-8.');
  }
  return text.replace(/\r\n?/g, '\n');
}

/** Without a BOM, UTF-16 shows in the zero half of a first character that is ASCII. */
function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be';
  return 'utf-8';
}
