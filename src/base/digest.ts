/** 24 hex digits that stand for the parts, in their order. */
export function digest(...parts: readonly (string | Uint8Array)[]): string {
  // Loaded on demand: it costs milliseconds, and the quickest commands do without it.
  const hash = process.getBuiltinModule('node:crypto').createHash('sha256');
  for (const part of parts) hash.update(`${Buffer.byteLength(part)}:`).update(part);
  return hash.digest('hex').slice(0, 24);
}
