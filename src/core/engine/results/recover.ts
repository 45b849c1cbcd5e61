import { isError } from '../../../codec/errors.js';
import { expected } from '../../check.js';
import type { Failure } from '../../plan/job.js';
import type { Kernel } from '../kernel.js';
import type { Settings } from '../settings.js';
import type { Part } from './output.js';

/** The values to emit in place of a part's failed item. Throws the error that ends the stream. */
export function recoverItem({ job, segment }: Part, { recover, caller }: Settings, kernel: Kernel): ArrayLike<unknown> {
  const { error, fatal, namesItem } = segment.failure as Failure;
  if (kernel.explain) throw kernel.explain(error);
  const concernsItem = isError(error) && (error as { code?: unknown }).code !== 'ERR_TASK_LOAD';
  if (concernsItem && !namesItem) Reflect.set(error, 'itemIndex', job.start);
  if (fatal || !recover) throw error;
  const values = recover(error, job.items[job.offset], job.start);
  if (!Array.isArray(values)) {
    throw expected(`${caller}: the result of recover`, 'an array, such as [] or [value]', values);
  }
  return kernel.recovered?.(values, job.start) ?? values;
}
