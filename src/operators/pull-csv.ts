import type { Observable } from 'rxjs';
import { checkBoolean, checkInteger, checkOptions, expected } from '../core/check.js';
import type { Widened } from '../core/engine/options.js';
import { csvFormat } from '../files/csv/csv-format.js';
import { readCsv } from '../files/csv/csv-parser.js';
import { checkDelimiter, type Quoting } from '../files/csv/dialect.js';
import { COLUMN_TYPES, type ColumnType } from '../files/csv/kept-columns.js';
import type { DecimalMark } from '../files/csv/number-cells.js';
import { csvScript } from '../files/scripts.js';
import {
  checkTextOptions,
  pullText,
  TEXT_OPTION_NAMES,
  type Emitted,
  type TextOptions,
  type TextSource,
} from './text-source.js';

export interface PullCsvOptions<R = unknown, P = boolean> extends TextOptions<R, P> {
  /**
   * The one character between cells. By default it comes from a `sep=` line, or else is whichever of comma, semicolon,
   * tab and bar fits the first rows.
   */
  delimiter?: string;
  /** Default `true`: the first row holds the names. `false` gives arrays. An array names a file that has none. */
  header?: boolean | readonly string[];
  /** How many lines at the start of the file to pass over. By default a title is looked for, which 0 prevents. */
  skipLines?: number;
  /** `false` reads quotes as text. Default `true`. */
  quote?: boolean;
  /** In a quoted cell, reads `\"` as a quote and `\\` as a backslash. Default: none. */
  escape?: '\\';
  /** Drops the spaces and tabs around each cell, outside any quotes. Default `false`. */
  trim?: boolean;
}

/** The options of `pullCsv` that choose and type its columns. */
interface ColumnOptions<Columns> {
  /**
   * The only columns to keep, each with its type. A name matches exactly, or else in any letter case. Under `'number?'`
   * an empty cell is `null`. A cell that is not a number, or that would lose digits as an integer, is `ERR_INPUT`.
   */
  columns: Columns;
  /** The decimal mark of the number columns. Default `'.'`. */
  decimal?: '.' | ',';
}

type AnyColumns = Readonly<Record<string, 'string' | 'number' | 'number?'>>;
type Cells = { string: string; number: number; 'number?': number | null };
type WithHeader = { header?: true | readonly string[] };

/**
 * An object of strings for each row of a CSV file, keyed by the header, from the same sources as `pullLines`. With
 * `header: false`, each row is an array. Cells stay text, exactly as written, and rows with no filled cell are skipped.
 * With `columns`, a row has only those, as text or as numbers, and its type follows from them.
 * A row that cannot be read gives the rows before it, then `ERR_INPUT` with the cause and the line where it begins.
 *
 * @example
 * const trips = pullCsv('trips.csv', { columns: { driver: 'string', miles: 'number' } });
 * trips.pipe(parallelFilter((trip) => trip.miles > 100));
 */
export function pullCsv<const Columns extends AnyColumns, R = never, P extends boolean = false>(
  source: TextSource,
  options: PullCsvOptions<R, P> & WithHeader & ColumnOptions<Columns>,
): Observable<Emitted<Widened<{ -readonly [Name in keyof Columns]: Cells[Columns[Name]] }, R>, NoInfer<P>>>;
export function pullCsv<Row extends object = Record<string, string>, R = Row>(
  source: TextSource,
  options?: PullCsvOptions<R, false> & WithHeader,
): Observable<Widened<Row, R>>;
export function pullCsv<Row extends object = Record<string, string>, R = Row>(
  source: TextSource,
  options: PullCsvOptions<R> & WithHeader & { positions: true },
): Observable<Emitted<Widened<Row, R>, true>>;
export function pullCsv<R = never, P extends boolean = false>(
  source: TextSource,
  options: PullCsvOptions<R, P> & { header: false },
): Observable<Emitted<Widened<string[], R>, NoInfer<P>>>;
export function pullCsv<R = never, P extends boolean = false>(
  source: TextSource,
  options?: PullCsvOptions<R, P>,
): Observable<Emitted<Widened<Record<string, string> | string[], R>, NoInfer<P>>>;
export function pullCsv(
  source: TextSource,
  options?: PullCsvOptions & Partial<ColumnOptions<AnyColumns>>,
): Observable<unknown> {
  const caller = 'pullCsv';
  const names = [
    'delimiter',
    'header',
    'skipLines',
    'quote',
    'escape',
    'trim',
    'columns',
    'decimal',
    ...TEXT_OPTION_NAMES,
  ];
  const given = checkOptions(caller, options, names);
  const { encoding, maxLineLength } = checkTextOptions(caller, given);
  const { delimiter, header = true, skipLines, columns, decimal } = given;
  const quoting = checkQuoting(given);
  const format = csvFormat(encoding, {
    delimiter: delimiter === undefined ? undefined : checkDelimiter(caller, delimiter),
    header: checkHeader(header),
    quoting,
    skipLines: skipLines === undefined ? undefined : checkInteger('pullCsv: skipLines', skipLines, 0),
    maxLineLength,
    wanted: checkColumns(columns, header),
    decimal: checkDecimal(decimal, columns),
  });
  const name = Object.keys(quoting).length > 0 ? 'pullCsvQuoting' : columns ? 'pullCsvColumns' : caller;
  const task = { builtIn: name, script: csvScript };
  return pullText(source, given, { caller, format, readBlock: readCsv, task });
}

function checkQuoting({ quote = true, escape, trim = false, delimiter }: PullCsvOptions): Quoting {
  if (escape !== undefined && escape !== '\\') {
    throw expected('pullCsv: escape', 'a backslash', escape, typeof escape === 'string' ? RangeError : TypeError);
  }
  if (escape && (!quote || delimiter === escape)) {
    throw new TypeError('pullCsv: escape applies to quoted cells, so it needs quotes, and another delimiter.');
  }
  return {
    ...(!checkBoolean('pullCsv: quote', quote) && { quote: false }),
    ...(escape && { escape }),
    ...(checkBoolean('pullCsv: trim', trim) && { trim: true }),
  };
}

function checkHeader(header: unknown): boolean | string[] {
  if (typeof header === 'boolean') return header;
  const names: unknown[] = Array.isArray(header) ? [...header] : [];
  if (names.length > 0 && names.every((name) => typeof name === 'string')) return names;
  throw expected('pullCsv: header', 'true, false or an array of one or more names', header);
}

function checkColumns(columns: unknown, header: unknown): [string, ColumnType][] | undefined {
  if (columns === undefined) return undefined;
  const entries = typeof columns === 'object' && !Array.isArray(columns) ? Object.entries(columns ?? {}) : [];
  if (entries.length === 0) throw expected('pullCsv: columns', "an object such as { name: 'string' }", columns);
  if (header === false) throw expected('pullCsv: header', 'true or an array of names, since columns is given', header);
  for (const [name, type] of entries) {
    if (COLUMN_TYPES.includes(type)) continue;
    const Kind = typeof type === 'string' ? RangeError : TypeError;
    throw expected(
      `pullCsv: the type of column ${JSON.stringify(name)}`,
      "'string', 'number' or 'number?'",
      type,
      Kind,
    );
  }
  return entries;
}

function checkDecimal(decimal: unknown, columns: unknown): DecimalMark | undefined {
  if (decimal === undefined || decimal === '.') return undefined;
  const Kind = typeof decimal === 'string' ? RangeError : TypeError;
  if (decimal !== ',') throw expected('pullCsv: decimal', "'.' or ','", decimal, Kind);
  if (columns === undefined) throw expected('pullCsv: columns', 'the columns that decimal is to apply to', columns);
  return decimal;
}
