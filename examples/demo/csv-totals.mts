// The job behind the CSV view. The plugin sends the tasks to the workers, with the names of the chosen columns.
import { lastValueFrom, take, toArray, type Observable } from 'rxjs';
import { parallelReduceBy, pull, pullCsv, writeCsv } from 'rxjs-parallel';

/** What the first rows of a file show. */
export interface Layout {
  names: string[];
  numberNames: string[];
  decimal: '.' | ',';
}

/** With no `amount`, rows are only counted. */
export interface Query {
  key: string;
  amount?: string;
  decimal: Layout['decimal'];
}

export interface Total {
  rows: number;
  sum: number;
}

export interface Listeners {
  onShare(share: number): void;
  onBadRow(error: Error): void;
}

const SAMPLE_ROWS = 100;
const NUMBER = /^\s*[+-]?\d*[.,]?\d+(e[+-]?\d+)?\s*$/i;

export async function layoutOf(file: File): Promise<Layout> {
  const rows = await lastValueFrom(pullCsv(file, { recover: () => [] }).pipe(take(SAMPLE_ROWS), toArray()));
  if (rows.length === 0) throw new Error(`${file.name} has no rows below its header.`);
  const names = Object.keys(rows[0]);
  const cellsOf = (name: string): string[] => rows.map((row) => row[name]).filter(Boolean);
  const isMostlyNumbers = (cells: string[]): boolean =>
    cells.filter((cell) => NUMBER.test(cell)).length > cells.length / 2;
  const numberNames = names.filter((name) => isMostlyNumbers(cellsOf(name)));
  // A comma before three digits may mark thousands, so only another one counts.
  const hasDecimalComma = numberNames.flatMap(cellsOf).some((cell) => /\d,(?!\d{3}\b)\d/.test(cell));
  return { names, numberNames, decimal: hasDecimalComma ? ',' : '.' };
}

export function totalsOf(
  file: File,
  { key, amount, decimal }: Query,
  { onShare, onBadRow }: Listeners,
): Observable<Map<string, Total>> {
  return pullCsv(file, {
    columns: { [key]: 'string', ...(amount === undefined ? {} : { [amount]: 'number?' }) },
    decimal,
    onProgress: ({ bytesRead }) => onShare(bytesRead / file.size),
    recover(error) {
      onBadRow(error);
      return [];
    },
  }).pipe(
    parallelReduceBy(
      (row) => String(row[key]),
      ({ rows, sum }, row) => ({ rows: rows + 1, sum: amount === undefined ? 0 : sum + Number(row[amount]) }),
      { rows: 0, sum: 0 },
      (left, right) => ({ rows: left.rows + right.rows, sum: left.sum + right.sum }),
    ),
  );
}

export async function csvOf(table: readonly unknown[][]): Promise<Blob> {
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  const target = new WritableStream({ write: (chunk) => void chunks.push(chunk) });
  await lastValueFrom(pull(table).pipe(writeCsv(target, { bom: true })));
  return new Blob(chunks, { type: 'text/csv' });
}
