// The summary of the throughput tables. It is made from their cells, so it stays true when one row is measured again.
import type { ChartGroup } from '../harness/chart.mjs';
import { median } from '../harness/measure.mjs';
import { formatTable, ratio, type Cells } from '../harness/table.mjs';

/** The places of the cells in a row of a throughput table. */
const COLUMN = { title: 0, group: 1, tunedOverSerial: 3, overSerial: 4, overTuned: 5, overLimit: 6 };

/** The same in a table of file jobs. */
const FILE_COLUMN = { serialMs: 2, duckDbMs: 4, overSerial: 5 };

interface Spread {
  readonly median: number;
  readonly worst: number;
}

const figure = (row: Cells, column: number): number => parseFloat(row[column].replaceAll(',', ''));

function byGroup(rows: readonly Cells[]): [group: string, rows: Cells[]][] {
  const groups = new Set(rows.map((row) => row[COLUMN.group]));
  return [...groups].map((group) => [group, rows.filter((row) => row[COLUMN.group] === group)]);
}

function spreadOf(rows: readonly Cells[], column: number): Spread {
  const figures = rows.map((row) => figure(row, column));
  return { median: median(figures), worst: Math.min(...figures) };
}

function describeSpread({ median, worst }: Spread): string {
  return Number.isNaN(worst) ? '' : `${ratio(median)}, ${ratio(worst)}`;
}

export function groupsTable(rows: readonly Cells[]): string {
  const head = ['group: median, worst', 'ours ÷ serial', 'ours ÷ tuned', 'ours ÷ limit', 'the worst row, ÷ serial'];
  const body = byGroup(rows).map(([group, members]) => {
    const [worst] = members.toSorted((a, b) => figure(a, COLUMN.overSerial) - figure(b, COLUMN.overSerial));
    const columns = [COLUMN.overSerial, COLUMN.overTuned, COLUMN.overLimit];
    return [group, ...columns.map((column) => describeSpread(spreadOf(members, column))), worst[COLUMN.title]];
  });
  return formatTable(head, body);
}

/** `fileTables` are the rows of file jobs, by the title of their group. */
export function chartGroups(rows: readonly Cells[], fileTables: Record<string, Cells[]>): ChartGroup[] {
  const ofArrays = byGroup(rows).map(([title, members]) => ({
    title,
    ours: spreadOf(members, COLUMN.overSerial).median,
    tuned: spreadOf(members, COLUMN.tunedOverSerial).median,
  }));
  const ofFiles = Object.entries(fileTables).map(([title, members]) => ({
    title,
    ours: spreadOf(members, FILE_COLUMN.overSerial).median,
    duckDb: median(members.map((row) => figure(row, FILE_COLUMN.serialMs) / figure(row, FILE_COLUMN.duckDbMs))),
  }));
  return [...ofArrays, ...ofFiles];
}
