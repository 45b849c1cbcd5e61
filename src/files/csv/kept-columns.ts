import type { Field } from '../parsing/object-builder.js';
import type { Column } from './columns.js';

export const COLUMN_TYPES = ['string', 'number', 'number?'] as const;
export type ColumnType = (typeof COLUMN_TYPES)[number];

/** One of the `columns` that `pullCsv` was given. Its place is among the file's columns. */
export interface KeptColumn extends Field {
  readonly type: ColumnType;
}

const MAX_LISTED_NAMES = 40;

/** Finds each wanted column among the file's, or gives the fault. No two are given the same one. */
export function findKeptColumns(
  wanted: readonly (readonly [name: string, type: ColumnType])[],
  columns: readonly Column[],
): KeptColumn[] | string {
  const names = columns.map(({ name }) => name);
  const taken = new Set(wanted.map(([name]) => name));
  const kept: KeptColumn[] = [];
  for (const [name, type] of wanted) {
    const isAlike = (other: string): boolean => !taken.has(other) && other.toLowerCase() === name.toLowerCase();
    const matches = names.includes(name) ? [name] : names.filter(isAlike);
    if (matches.length === 0) {
      const remedy = 'Use those names in columns, or pass skipLines if the header is on a later line.';
      return `no column is named ${list([name])}. The columns are ${list(names)}. ${remedy}`;
    }
    if (matches.length > 1) {
      return `${list([name])} could be any of the columns ${list(matches)}. Write it in columns as the file does.`;
    }
    taken.add(matches[0]);
    kept.push({ name, type, place: names.indexOf(matches[0]) });
  }
  return kept;
}

function list(names: readonly string[]): string {
  const quoted = names.slice(0, MAX_LISTED_NAMES).map((name) => JSON.stringify(name));
  const others = names.length - quoted.length;
  return quoted.join(', ') + (others > 0 ? ` and ${others} more` : '');
}
