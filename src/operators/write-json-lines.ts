import type { OperatorFunction } from 'rxjs';
import { checkOptions } from '../core/check.js';
import { jsonEncoder } from '../files/writing/encoder.js';
import type { Written } from '../files/writing/write-stage.js';
import { writer, type WriteOptions, type WriteTarget } from './writer.js';

/**
 * Writes each item as a line of JSON, to the same targets as `writeLines`. An item that has no JSON, as `undefined`
 * and a bigint have none, is `ERR_INPUT`.
 *
 * @example
 * pullCsv('orders.csv').pipe(parallelMap(price), writeJsonLines('priced.ndjson.gz'));
 */
export function writeJsonLines(target: WriteTarget, options?: WriteOptions): OperatorFunction<unknown, Written> {
  const caller = 'writeJsonLines';
  const given = checkOptions(caller, options, ['compress']);
  return writer(caller, target, given, { format: 'json', makeEncoder: () => jsonEncoder });
}
