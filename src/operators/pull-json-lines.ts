import type { Observable } from 'rxjs';
import { checkOptions } from '../core/check.js';
import { readJsonLines } from '../files/json/json-parser.js';
import { lineFormat } from '../files/lines/line-format.js';
import { jsonLinesScript } from '../files/scripts.js';
import { checkTextOptions, pullText, TEXT_OPTION_NAMES, type TextOptions, type TextSource } from './text-source.js';

/**
 * The parsed value of each line that is not blank, from the same sources as `pullLines`. A line that is not JSON gives
 * the values before it, then `ERR_INPUT` with its number in the file. Nothing checks that the values are `T`s.
 *
 * @example
 * pullJsonLines<{ ms: number }>('requests.ndjson').pipe(parallelFilter((request) => request.ms > 500));
 */
export function pullJsonLines<T = unknown>(source: TextSource, options?: TextOptions): Observable<T> {
  const caller = 'pullJsonLines';
  const { encoding, maxLineLength } = checkTextOptions(caller, checkOptions(caller, options, TEXT_OPTION_NAMES));
  const format = lineFormat(encoding, maxLineLength);
  return pullText(source, format, {
    caller,
    readBlock: readJsonLines,
    task: { builtIn: caller, script: jsonLinesScript },
  });
}
