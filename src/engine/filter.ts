import type { SyscallTable } from './table.ts';

export const FILTERS = ['base', 'reads', 'overlay'] as const;
export type FilterName = (typeof FILTERS)[number];

export function exportFilter(_table: SyscallTable, _name: FilterName, _form: 'bpf' | 'pfc'): Buffer {
  throw new Error('The filter builder follows in the next commit.');
}
