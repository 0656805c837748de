/** Writes a mode or an owner as the engine does, so that they compare as numbers. Other words stay as they are. */
export function canonicalNumber(role: string | undefined, word: string): string {
  if (!/^(?:0x[\da-f]+|0o[0-7]+|\d+)$/i.test(word)) return word;
  if (role === 'BITS') return `0o${(BigInt(/^[0-7]+$/.test(word) ? `0o${word}` : word) & 0o7777n).toString(8)}`;
  if (role !== 'UID' && role !== 'GID') return word;
  const id = BigInt.asUintN(32, BigInt(word));
  return id === 0xffffffffn ? '-1' : String(id);
}
