import { availableParallelism, cpus } from 'node:os';
import type { Settings } from './measure.mjs';

export type Cells = readonly string[];

export interface Options extends Settings {
  /** The path of the newest LTS release of Node, where the user gave one. */
  readonly lts?: string;
}

export interface Row {
  /** The first cell, which also identifies the row in the manual. */
  readonly title: string;
  /** Gives the other cells. */
  measure(options: Options): Cells | Promise<Cells>;
}

/** One table of the manual. Its rows go by the names that `--rows` takes. */
export interface Section {
  readonly head: Cells;
  readonly rows: Record<string, Row>;
}

export const formatRow = (cells: Cells): string => `| ${cells.join(' | ')} |`;

export function formatTable(head: Cells, rows: readonly Cells[]): string {
  return [formatRow(head), `|${'---|'.repeat(head.length)}`, ...rows.map(formatRow)].join('\n');
}

/** The rows of a table that `formatTable` wrote, without its head. */
export function parseRows(table: string): Cells[] {
  const lines = table.split('\n').filter((line) => line.startsWith('| '));
  return lines.slice(1).map((line) => line.slice('| '.length, -' |'.length).split(' | '));
}

export function ratio(value: number | undefined): string {
  if (value === undefined) return '';
  return value < 0.1 ? value.toPrecision(1) : value.toFixed(2);
}

export const whole = (value: number): string => Math.round(value).toLocaleString('en');
export const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;
export const megabytes = (value: number): string => `${whole(value)} MB`;

export function describeMachine({ rounds }: Settings): string {
  const processor = `${availableParallelism()} cores of ${cpus()[0].model.trim()}`;
  return `${processor}, Node ${process.versions.node}, medians of ${rounds} rounds.`;
}
