import type { Ratio } from './measure.ts';

/** One row of the table of other targets. */
export interface Figure {
  readonly what: string;
  readonly measured: string;
  readonly target?: string;
  readonly met?: boolean;
}

export function table(head: readonly string[], rows: readonly (readonly string[])[]): string {
  return [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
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
