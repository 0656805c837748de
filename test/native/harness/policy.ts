/** Edits to a compiled policy, by the layout in docs/contributing/policy-file.md. */

const [SIZE, SUMS, FLAGS, RULE_COUNT, STAMP_COUNT, SECTIONS] = [12, 16, 24, 40, 44, 56];
const [RULE_SIZE, STAMP_SIZE] = [32, 48];

/** Stamps hold inode numbers, so with them a policy would be stale in every copy of its home folder. */
export function withoutStamps(policy: Buffer): Buffer {
  const start = SECTIONS + policy.readUInt32LE(RULE_COUNT) * RULE_SIZE;
  const end = start + policy.readUInt32LE(STAMP_COUNT) * STAMP_SIZE;
  const result = Buffer.concat([policy.subarray(0, start), policy.subarray(end)]);
  result.writeUInt32LE(0, STAMP_COUNT);
  return seal(result);
}

/** Makes the size and the sums fit the content. */
export function seal(policy: Buffer): Buffer {
  let [sum, sumOfSums] = [0, 0];
  for (let offset = FLAGS; offset + 4 <= policy.length; offset += 4) {
    sum = (sum + policy.readUInt32LE(offset)) >>> 0;
    sumOfSums = (sumOfSums + sum) >>> 0;
  }
  policy.writeUInt32LE(policy.length, SIZE);
  policy.writeUInt32LE(sum, SUMS);
  policy.writeUInt32LE(sumOfSums, SUMS + 4);
  return policy;
}
