import type { OperatorFunction } from 'rxjs';
import { checkBoolean, checkOptions, expected } from '../core/check.js';
import { checkDelimiter } from '../files/csv/dialect.js';
import { CsvEncoder } from '../files/writing/csv-encoder.js';
import type { Written } from '../files/writing/write-stage.js';
import { writer, type WriteOptions, type WriteTarget } from './writer.js';

export interface WriteCsvOptions extends WriteOptions {
  /** The keys to write, in their order. Default: those of the first object, and a later key beyond them is an error. */
  columns?: readonly string[];
  /** Whether the first row holds the columns' names. Default `true`. */
  header?: boolean;
  /** The one character between cells. Default `','`. */
  delimiter?: string;
  /** Begins the file with a byte-order mark, by which Excel knows UTF-8. Default `false`. */
  bom?: boolean;
  /** Puts `'` before text that a spreadsheet would run as a formula. Default `true`. */
  escapeFormulas?: boolean;
}

/**
 * Writes each object or array as a row of CSV, to the same targets as `writeLines`. `null` and `undefined` are empty
 * cells, a `Date` is ISO text, and any other object in a cell is `ERR_INPUT`.
 *
 * @example
 * pullJsonLines<Trip>('trips.ndjson').pipe(parallelMap(summarise), writeCsv('trips.csv', { columns: ['id', 'km'] }));
 */
export function writeCsv(target: WriteTarget, options?: WriteCsvOptions): OperatorFunction<object, Written> {
  const caller = 'writeCsv';
  const given = checkOptions(caller, options, ['columns', 'header', 'delimiter', 'bom', 'escapeFormulas', 'compress']);
  const { columns, header = true, delimiter = ',', bom = false, escapeFormulas = true } = given;
  const csv = {
    columns: columns === undefined ? undefined : checkColumns(columns),
    header: checkBoolean('writeCsv: header', header),
    delimiter: checkDelimiter(caller, delimiter),
    escapeFormulas: checkBoolean('writeCsv: escapeFormulas', escapeFormulas),
  };
  return writer(caller, target, given, {
    format: 'csv',
    csv,
    withMark: checkBoolean('writeCsv: bom', bom),
    makeEncoder: (shared) => new CsvEncoder(csv, shared),
  });
}

function checkColumns(columns: unknown): string[] {
  const names: unknown[] = Array.isArray(columns) ? [...columns] : [];
  if (names.length > 0 && names.every((name) => typeof name === 'string')) return names;
  throw expected('writeCsv: columns', 'an array of one or more names', columns);
}
