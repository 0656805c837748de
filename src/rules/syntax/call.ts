/** The grammar that patterns and descriptions share: `name(ARG, [ITEM, …])`. */
import { type PatternName, SHAPES } from '../pattern.ts';
import type { Scanner } from './scan.ts';

export interface CallReader<Name extends PatternName, T> {
  readonly names: readonly Name[];
  /** Reads one word. `role` is its entry in SHAPES, which an item of a list lacks. */
  word(name: Name, role: string | undefined): T;
  list(items: T[], at: number): T;
  /** Nothing between two commas of a list, which is how ptrace-approve writes an empty argument. */
  empty(at: number): T;
}

export function readCall<Name extends PatternName, T>(
  scanner: Scanner,
  reader: CallReader<Name, T>,
): { name: Name; args: T[] } {
  const name = readName(scanner, reader.names);
  if (scanner.peek() !== '(') scanner.fail('expected "("');
  scanner.at++;
  const args: T[] = [];
  while (scanner.peek() !== ')') {
    if (scanner.peek() === '') scanner.fail('expected ")"');
    const isList = name === 'exec' && scanner.peek() === '[';
    args.push(isList ? readList(scanner, name, reader) : reader.word(name, SHAPES[name][args.length]));
    if (scanner.peek() === ',') scanner.at++;
  }
  scanner.at++;
  if (scanner.peek() !== '') scanner.fail('unexpected text after ")"');
  return { name, args };
}

function readName<Name extends PatternName>(scanner: Scanner, names: readonly Name[]): Name {
  scanner.peek();
  const at = scanner.at;
  const written = scanner.take(/\w*/y);
  const name = names.find((known) => known === (written === 'unlink' ? 'delete' : written));
  return name ?? scanner.fail(`expected one of ${names.join(', ')}`, at);
}

function readList<Name extends PatternName, T>(scanner: Scanner, name: Name, reader: CallReader<Name, T>): T {
  const at = scanner.at++;
  const items: T[] = [];
  while (scanner.peek() !== ']') {
    if (scanner.peek() === '' || scanner.peek() === ')') scanner.fail('expected "]"');
    items.push(scanner.peek() === ',' ? reader.empty(scanner.at) : reader.word(name, undefined));
    if (scanner.peek() === ',') scanner.at++;
  }
  scanner.at++;
  return reader.list(items, at);
}
