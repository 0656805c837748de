import type { Ratio } from './measure.ts';

/** One row of the table of other figures. */
export interface Figure {
  readonly what: string;
  readonly measured: string;
}

export const row = (cells: readonly string[]): string => `| ${cells.join(' | ')} |`;

export function table(head: readonly string[], rows: readonly (readonly string[])[]): string {
  return [head, head.map(() => '---'), ...rows].map(row).join('\n');
}

export function figureTable(figures: readonly Figure[]): string {
  return table(
    ['Figure', 'Measured'],
    figures.map(({ what, measured }) => [what, measured]),
  );
}

export const count = (value: number): string => value.toLocaleString('en');

/** About three digits. */
export const number = (value: number): string => value.toFixed(value < 10 ? 2 : value < 100 ? 1 : 0);

export const duration = (ms: number): string => (ms < 1000 ? `${number(ms)} ms` : `${number(ms / 1000)} s`);

export const times = ({ median, low, high }: Ratio): string => `${number(median)}x (${number(low)}–${number(high)})`;
