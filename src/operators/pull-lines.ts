import type { Observable } from 'rxjs';
import { checkOptions, expected } from '../core/check.js';
import type { Widened } from '../core/engine/options.js';
import { lineFormat } from '../files/lines/line-format.js';
import { readLines } from '../files/lines/line-parser.js';
import { linesScript } from '../files/scripts.js';
import {
  checkTextOptions,
  pullText,
  TEXT_OPTION_NAMES,
  type Emitted,
  type TextOptions,
  type TextSource,
} from './text-source.js';

export interface PullLinesOptions<R = unknown, P = boolean> extends TextOptions<R, P> {
  /** The text that ends a line, such as `'\0'`. By default LF, CRLF and CR each do. */
  separator?: string;
}

/**
 * The lines of a file, URL, stream or `Blob`, or of several, without their ends. They are read only as fast as this
 * library's stages after it allow. It recognises gzip and byte-order marks. Input that cannot be read as text gives the
 * lines before the fault, then `ERR_INPUT` with the cause and the line's number.
 *
 * @example
 * pullLines('access.log.gz').pipe(parallelFilter((line) => / 5\d\d /.test(line)));
 */
export function pullLines<R = never, P extends boolean = false>(
  source: TextSource,
  options?: PullLinesOptions<R, P>,
): Observable<Emitted<Widened<string, R>, NoInfer<P>>>;
export function pullLines(source: TextSource, options?: PullLinesOptions): Observable<unknown> {
  const caller = 'pullLines';
  const given = checkOptions(caller, options, [...TEXT_OPTION_NAMES, 'separator']);
  const { encoding, maxLineLength } = checkTextOptions(caller, given);
  const format = lineFormat(encoding, maxLineLength, checkSeparator(given.separator));
  return pullText(source, given, {
    caller,
    format,
    readBlock: readLines,
    task: { builtIn: caller, script: linesScript },
  });
}

function checkSeparator(separator: unknown): string | undefined {
  if (separator === undefined || (typeof separator === 'string' && separator !== '')) return separator;
  const Kind = separator === '' ? RangeError : TypeError;
  throw expected('pullLines: separator', 'a string that is not empty', separator, Kind);
}
