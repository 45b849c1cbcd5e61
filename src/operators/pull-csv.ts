import type { Observable } from 'rxjs';
import { checkInteger, checkOptions, expected } from '../core/check.js';
import { csvFormat } from '../files/csv/csv-format.js';
import { readCsv } from '../files/csv/csv-parser.js';
import { csvScript } from '../files/scripts.js';
import { checkTextOptions, pullText, TEXT_OPTION_NAMES, type TextOptions, type TextSource } from './text-source.js';

export interface PullCsvOptions extends TextOptions {
  /**
   * The one character between cells. By default it comes from a `sep=` line, or else is whichever of comma, semicolon,
   * tab and bar fits the first rows.
   */
  delimiter?: string;
  /** Default `true`: the first row holds the names. `false` gives arrays. An array names a file that has none. */
  header?: boolean | readonly string[];
  /** How many lines at the start of the file to pass over, such as a title. Default 0. */
  skipLines?: number;
}

/**
 * An object of strings for each row of a CSV file, keyed by the header, from the same sources as `pullLines`. With
 * `header: false`, each row is an array. Cells stay text, exactly as written, and rows with no filled cell are skipped.
 * A row that cannot be read gives the rows before it, then `ERR_INPUT` with the cause and the line where it begins.
 *
 * @example
 * pullCsv('trips.csv').pipe(parallelFilter((trip) => Number(trip.miles) > 100));
 */
export function pullCsv(source: TextSource, options: PullCsvOptions & { header: false }): Observable<string[]>;
export function pullCsv<Row extends object = Record<string, string>>(
  source: TextSource,
  options?: PullCsvOptions & { header?: true | readonly string[] },
): Observable<Row>;
export function pullCsv(source: TextSource, options?: PullCsvOptions): Observable<Record<string, string> | string[]>;
export function pullCsv(source: TextSource, options?: PullCsvOptions): Observable<object> {
  const caller = 'pullCsv';
  const given = checkOptions(caller, options, ['delimiter', 'header', 'skipLines', ...TEXT_OPTION_NAMES]);
  const { encoding, maxLineLength } = checkTextOptions(caller, given);
  const { delimiter, header = true, skipLines = 0 } = given;
  const format = csvFormat(encoding, {
    delimiter: checkDelimiter(delimiter),
    header: checkHeader(header),
    skipLines: checkInteger('pullCsv: skipLines', skipLines, 0),
    maxLineLength,
  });
  return pullText(source, format, { caller, readBlock: readCsv, task: { builtIn: caller, script: csvScript } });
}

function checkDelimiter(delimiter: unknown): string | undefined {
  if (delimiter === undefined || (typeof delimiter === 'string' && /^[^"\r\n]$/.test(delimiter))) return delimiter;
  const Kind = typeof delimiter === 'string' ? RangeError : TypeError;
  throw expected('pullCsv: delimiter', 'one character that is not a quote or a line end', delimiter, Kind);
}

function checkHeader(header: unknown): boolean | string[] {
  if (typeof header === 'boolean') return header;
  const names: unknown[] = Array.isArray(header) ? [...header] : [];
  if (names.length > 0 && names.every((name) => typeof name === 'string')) return names;
  throw expected('pullCsv: header', 'true, false or an array of one or more names', header);
}
