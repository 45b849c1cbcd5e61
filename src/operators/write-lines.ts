import type { OperatorFunction } from 'rxjs';
import { checkOptions } from '../core/check.js';
import { lineEncoder } from '../files/writing/encoder.js';
import type { Written } from '../files/writing/write-stage.js';
import { writer, type WriteOptions, type WriteTarget } from './writer.js';

/**
 * Writes each item as a line of UTF-8, in order and no faster than the target takes them. Then it emits
 * `{ items, bytes }`. A file appears whole or not at all. An item that holds a line end is `ERR_INPUT`.
 *
 * @example
 * pullLines('access.log').pipe(parallelFilter((line) => / 5\d\d /.test(line)), writeLines('failures.log.gz'));
 */
export function writeLines(
  target: WriteTarget,
  options?: WriteOptions,
): OperatorFunction<string | number | bigint | boolean, Written> {
  const caller = 'writeLines';
  const given = checkOptions(caller, options, ['compress']);
  return writer(caller, target, given, { format: 'lines', makeEncoder: () => lineEncoder });
}
