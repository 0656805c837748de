import type { Ratio } from './measure.ts';

/** One row of the table of other targets. */
export interface Figure {
  readonly what: string;
  readonly measured: string;
  readonly target?: string;
  readonly met?: boolean;
}

export function table(head: readonly string[], rows: readonly (readonly string[])[]): string {
  const widths = head.map((title, column) => Math.max(title.length, ...rows.map((row) => row[column]?.length ?? 0)));
  const line = (cells: readonly string[]): string =>
    `| ${widths.map((width, column) => (cells[column] ?? '').padEnd(width)).join(' | ')} |`;
  return [head, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n');
}

export function figureTable(figures: readonly Figure[]): string {
  const rows = figures.map(({ what, measured, target = '', met }) => [what, measured, target, verdict(met)]);
  return table(['Figure', 'Measured', 'Target', 'Met'], rows);
}

export const verdict = (met: boolean | undefined): string => (met === undefined ? '' : met ? 'yes' : '**no**');

/** About three digits. */
export const number = (value: number): string => value.toFixed(value < 10 ? 2 : value < 100 ? 1 : 0);

export const duration = (ms: number): string => (ms < 1000 ? `${number(ms)} ms` : `${number(ms / 1000)} s`);

export const times = ({ median, low, high }: Ratio): string => `${number(median)}x (${number(low)}–${number(high)})`;
