import { isError } from '../../../codec/errors.js';
import { expected } from '../../check.js';
import type { Stage } from '../../plan/chain.js';
import type { Failure } from '../../plan/job.js';
import type { Part } from './part.js';

/**
 * The values to pass on in place of a part's failed item, which has `index` among the stage's items and comes after
 * `emitted` of its values. Throws the error that ends the stream.
 */
export function recoverItem({ kind, settings }: Stage, part: Part, index: number, emitted: number): readonly unknown[] {
  const { job, segment } = part;
  const { recover, caller } = settings;
  const { error, fatal, losesState } = segment.failure as Failure;
  if (kind.explain) throw kind.explain(error, emitted);
  const concernsItem = isError(error) && (error as { code?: unknown }).code !== 'ERR_TASK_LOAD';
  // Out of order, earlier items may be unfinished too. The engine has then given the index.
  if (concernsItem && (settings.ordered || !losesState)) Reflect.set(error, 'itemIndex', index);
  if (fatal || !recover) throw error;
  const values = recover(error, segment.item ? segment.item[0] : job.items[job.offset], index);
  if (!Array.isArray(values)) {
    throw expected(`${caller}: the result of recover`, 'an array, such as [] or [value]', values);
  }
  return kind.recovered?.(values, index) ?? [...values];
}
