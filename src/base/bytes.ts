/** Raw bytes, one to a character. File names and arguments need not be UTF-8, so they travel in this form. */
export type Bytes = string & { readonly bytes: unique symbol };

export function toBytes(value: string | Buffer): Bytes {
  return (typeof value === 'string' ? Buffer.from(value) : value).toString('latin1') as Bytes;
}

export function toBuffer(bytes: Bytes): Buffer {
  return Buffer.from(bytes, 'latin1');
}

/** Decodes as UTF-8. Invalid bytes become U+FFFD, so never match or store the result as a name. */
export function toText(bytes: Bytes): string {
  return toBuffer(bytes).toString();
}
