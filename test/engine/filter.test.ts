/** The filters are tested by their verdicts: a small interpreter runs them, and the table says what is right. */
import fc from 'fast-check';
import t from 'tap';
import { exportFilter, FILTERS, type FilterName } from '../../src/engine/filter.ts';
import { type Condition, type Row, readTable } from '../../src/engine/table.ts';

const NATIVE = process.arch === 'x64' ? 0xc000003e : 0xc00000b7;
const FOREIGN = [0x40000003, 0x40000028];
const [ALLOW, NOTIFY, TRACE, ERRNO] = [0x7fff0000, 0x7fc00000, 0x7ff00000, 0x50000];
const ENOSYS = ERRNO + 38;
const table = readTable();

for (const name of FILTERS) {
  const program = exportFilter(table, name, 'bpf');

  t.test(`${name}: every number and every condition gets the table's verdict`, async (t) => {
    const words = fc.oneof(fc.constant(0n), fc.bigInt(0n, 0xffffn), fc.bigInt(0n, 2n ** 64n - 1n));
    const junk = fc.sample(fc.array(words, { minLength: 6, maxLength: 6 }), { seed: 1, numRuns: 60 });
    const calls = [
      ...Array.from({ length: table.last + 1 }, (_, nr) => junk.slice(0, 5).map((args) => ({ nr, args }))).flat(),
      ...table.calls.flatMap((row) => junk.map((args) => ({ nr: row.nr, args: meeting(row, args) }))),
      ...table.calls.flatMap((row) => junk.map((args) => ({ nr: row.nr, args }))),
    ];
    const wrong = calls.filter(({ nr, args }) => interpret(program, NATIVE, nr, args) !== expected(name, nr, args));
    t.same(wrong.slice(0, 3), []);
    t.ok(calls.some(({ nr, args }) => expected(name, nr, args) !== ALLOW));
  });

  t.test(`${name}: newer calls and foreign architectures`, async (t) => {
    const closed = name === 'overlay' ? ALLOW : ENOSYS;
    for (const address of [0, table.passing]) {
      for (const nr of [table.last + 1, 0x7000, 0x7100, 0x40000000, 0x40000002, 0xffffffff]) {
        t.equal(interpret(program, NATIVE, nr, [], address), closed, `number ${nr}`);
      }
      for (const arch of FOREIGN) for (const nr of [0, 5]) t.equal(interpret(program, arch, nr, [], address), closed);
    }
  });

  t.test(`${name}: a call that the tracer has placed passes, unless it is refused outright`, async (t) => {
    const verdicts = table.calls.map((row) => {
      const args = meeting(row, [1n, 1n, 1n, 1n, 1n, 1n]);
      const usual = expected(name, row.nr, args);
      const found = [table.passing, table.passing + 1, 0x7fff, 0xffffffff].map((at) =>
        interpret(program, NATIVE, row.nr, args, at),
      );
      const placed = usual === NOTIFY || usual === TRACE ? [ALLOW, ERRNO + 4095] : [usual, usual];
      return { found, wanted: [...placed, usual, usual] };
    });
    t.same(
      verdicts.map(({ found }) => found),
      verdicts.map(({ wanted }) => wanted),
    );
  });
}

function expected(name: FilterName, nr: number, args: readonly bigint[]): number {
  const applies = (row: Row): boolean => name === 'reads' || row.reads === (name === 'overlay');
  const holds = ({ arg, mask, value, equal }: Condition): boolean =>
    equal ? ((args[arg] ?? 0n) & BigInt(mask)) === BigInt(value) : args[arg] !== BigInt(value);
  const row = table.calls.find((row) => row.nr === nr && applies(row) && row.when.every(holds));
  if (!row) return ALLOW;
  return name === 'overlay' ? TRACE : { notify: NOTIFY, trace: TRACE, errno: ERRNO + row.errno }[row.action];
}

/** Arguments on the edge of a row's conditions, with junk in the bits that it does not look at. */
function meeting({ when }: Row, junk: readonly bigint[]): bigint[] {
  const args = [...junk];
  for (const { arg, mask, value } of when) args[arg] = ((args[arg] ?? 0n) & ~BigInt(mask)) | BigInt(value);
  return args;
}

function interpret(program: Buffer, arch: number, nr: number, args: readonly bigint[], upperAddress = 0): number {
  const data = Buffer.alloc(64);
  data.writeUInt32LE(nr, 0);
  data.writeUInt32LE(arch, 4);
  data.writeUInt32LE(upperAddress, 12);
  for (const [index, arg] of args.entries()) data.writeBigUInt64LE(arg, 16 + 8 * index);
  let value = 0;
  for (let at = 0; ; at += 8) {
    const [code, operand] = [program.readUInt16LE(at), program.readUInt32LE(at + 4)];
    const branch = (taken: boolean): number => 8 * program.readUInt8(at + (taken ? 2 : 3));
    if (code === 0x06) return operand;
    if (code === 0x20) value = data.readUInt32LE(operand);
    else if (code === 0x54) value = (value & operand) >>> 0;
    else if (code === 0x05) at += 8 * operand;
    else if (code === 0x15) at += branch(value === operand);
    else if (code === 0x25) at += branch(value > operand);
    else if (code === 0x35) at += branch(value >= operand);
    else throw new Error(`Unknown instruction ${code}`);
  }
}
