import type { Dialect } from '../dialect.js';
import { RowReader, UNCLOSED_QUOTE } from '../row-reader.js';

/** How many filled rows are looked at, at most, to find the delimiter and the header. */
export const SAMPLE_ROWS = 20;

export interface SampleRow {
  cells: string[];
  /** The place of the last cell that holds more than white space, from 1. */
  filledWidth: number;
  rowLength: number;
  linesBefore: number;
  linesRead: number;
}

/** The first rows of a file, as they read with one delimiter. Rows with no filled cell are left out. */
export interface Sample {
  delimiter: string;
  /** The leading rows with only their first cell filled, if a row with more follows them. */
  title: SampleRow[];
  /** The rows after the title. */
  table: SampleRow[];
  /** What ended the sample, if the row after it cannot be read. */
  fault?: { message: string; linesBefore: number };
}

export function readSample(text: string, dialect: Dialect): Sample {
  const { delimiter } = dialect;
  const reader = new RowReader(text, dialect, false);
  const rows: SampleRow[] = [];
  while (rows.length < SAMPLE_ROWS && reader.readRow() && reader.fault === undefined) {
    const cells = reader.cells.slice(0, reader.cellCount);
    const filledWidth = cells.findLastIndex((cell) => cell.trim() !== '') + 1;
    const { rowLength, linesBefore, linesRead } = reader;
    if (filledWidth > 0) rows.push({ cells, filledWidth, rowLength, linesBefore, linesRead });
  }
  const titleLength = Math.max(0, rows.findIndex(hasSeveralColumns));
  const fault = reader.fault === undefined ? undefined : { message: reader.fault, linesBefore: reader.linesBefore };
  return { delimiter, title: rows.slice(0, titleLength), table: rows.slice(titleLength), fault };
}

export function hasSeveralColumns(row: SampleRow): boolean {
  return row.filledWidth > 1;
}

/** Whether more text would add nothing to the sample. */
export function isFull({ title, table, fault }: Sample): boolean {
  return title.length + table.length === SAMPLE_ROWS || (fault !== undefined && fault.message !== UNCLOSED_QUOTE);
}

/** The first row of the title that may be a header or data: it is not padded, and no empty row is below it. */
export function findDoubtfulTitleRow({ title, table }: Sample): SampleRow | undefined {
  const rows = [...title, table[0]];
  const lastAboveEmptyRow = title.findLastIndex((row, index) => rows[index + 1].linesBefore > row.linesRead);
  return title.slice(lastAboveEmptyRow + 1).find((row) => row.cells.length === 1);
}

/** Whether the table's first row might not be the header, although nothing shows that it is not. */
export function isHeaderInDoubt({ title, table: [header, next] }: Sample): boolean {
  const isNumber = (cell: string): boolean => /\d/.test(cell) && !Number.isNaN(Number(cell));
  const looksLikeNames = !header.cells.some(isNumber) && !header.cells.some((cell) => cell.startsWith(' '));
  const hasNumbersBelow = next?.cells.some(isNumber) === true;
  // Names for groups of columns leave gaps, which the names in the row below fill.
  const gaps = header.cells.filter((cell) => cell.trim() === '').length;
  if (gaps > 1 && !hasNumbersBelow && next?.cells.every((cell) => cell.trim() !== '')) return true;
  // A padded title looks like a header with unnamed columns, or like rows with empty cells.
  if (title.at(-1)?.linesRead === header.linesBefore) return header.cells.some(isNumber) || !hasNumbersBelow;
  // A title with a delimiter in it looks like a header, but for the empty row below it.
  const isAboveEmptyRow = next !== undefined && next.linesBefore > header.linesRead;
  return isAboveEmptyRow && !hasNumbersBelow && (!looksLikeNames || next.cells.length > header.cells.length);
}
