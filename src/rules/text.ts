import { type Bytes, toBytes, toText } from '../base/bytes.ts';

const SEQUENCE =
  /[\xc2-\xdf][\x80-\xbf]|(?:\xe0[\xa0-\xbf]|[\xe1-\xec\xee\xef][\x80-\xbf]|\xed[\x80-\x9f])[\x80-\xbf]|(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf]{2}|[\x80-\xff]/g;

/** Decodes UTF-8 and loses nothing: as in Python, a byte that is not valid becomes a lone surrogate. */
export function decodeName(bytes: Bytes): string {
  return bytes.replace(SEQUENCE, (found) =>
    found.length === 1 ? String.fromCharCode(0xdc00 + found.charCodeAt(0)) : toText(found as Bytes),
  );
}

/** The reverse of `decodeName`. */
export function encodeName(text: string): Bytes {
  return text.replace(/[\u{80}-\u{10ffff}]/gu, (found) =>
    /[\udc80-\udcff]/u.test(found) ? String.fromCharCode(found.charCodeAt(0) - 0xdc00) : toBytes(found),
  ) as Bytes;
}
