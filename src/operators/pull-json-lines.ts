import type { Observable } from 'rxjs';
import { checkOptions } from '../core/check.js';
import type { Widened } from '../core/engine/options.js';
import { readJsonLines } from '../files/json/json-parser.js';
import { lineFormat } from '../files/lines/line-format.js';
import { jsonLinesScript } from '../files/scripts.js';
import {
  checkTextOptions,
  pullText,
  TEXT_OPTION_NAMES,
  type Emitted,
  type TextOptions,
  type TextSource,
} from './text-source.js';

/**
 * The parsed value of each line that is not blank, from the same sources as `pullLines`. A line that is not JSON gives
 * the values before it, then `ERR_INPUT` with its number in the file. Nothing checks that the values are `T`s.
 *
 * @example
 * pullJsonLines<{ ms: number }>('requests.ndjson').pipe(parallelFilter((request) => request.ms > 500));
 */
export function pullJsonLines<T = unknown, R = T>(
  source: TextSource,
  options?: TextOptions<R, false>,
): Observable<Widened<T, R>>;
/** `pullJsonLines` with `positions`, which emits `{ value, file, line }`. */
export function pullJsonLines<T = unknown, R = T>(
  source: TextSource,
  options: TextOptions<R> & { positions: true },
): Observable<Emitted<Widened<T, R>, true>>;
export function pullJsonLines<T = unknown, R = T>(
  source: TextSource,
  options?: TextOptions<R>,
): Observable<Emitted<Widened<T, R>, boolean>>;
export function pullJsonLines(source: TextSource, options?: TextOptions): Observable<unknown> {
  const caller = 'pullJsonLines';
  const given = checkOptions(caller, options, TEXT_OPTION_NAMES);
  const { encoding, maxLineLength } = checkTextOptions(caller, given);
  const format = lineFormat(encoding, maxLineLength);
  const task = { builtIn: caller, script: jsonLinesScript };
  return pullText(source, given, { caller, format, readBlock: readJsonLines, task });
}
