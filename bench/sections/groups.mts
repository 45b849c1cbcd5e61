// The summary of the throughput tables. It is made from their cells, so it stays true when one row is measured again.
import type { ChartGroup, Spread } from '../harness/chart.mjs';
import { median } from '../harness/measure.mjs';
import { formatTable, ratio, type Cells } from '../harness/table.mjs';

/** The places of the cells in a row of a throughput table. */
const COLUMN = { title: 0, group: 1, tunedOverSerial: 3, overSerial: 4, overTuned: 5, overLimit: 6 };

const figure = (row: Cells, column: number): number => parseFloat(row[column]);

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

export function chartGroups(rows: readonly Cells[]): ChartGroup[] {
  return byGroup(rows).map(([title, members]) => ({
    title,
    ours: spreadOf(members, COLUMN.overSerial),
    tuned: spreadOf(members, COLUMN.tunedOverSerial),
  }));
}
