import { indexAt, isInterleaved, type FusedSegment, type Job, type Segment } from '../plan/job.js';
import type { Kernel } from './kernel.js';
import { originalOf } from './repeated-items.js';

/** A worker sends only the indexes of the items that pass, so what is emitted is the caller's own items. */
export const filterKernel: Kernel = {
  name: 'filter',
  collect: (job, segment) => [isInterleaved(job) ? collectInterleaved(job, segment) : collectContiguous(job, segment)],
};

function collectContiguous({ items, offset, start }: Job, { count, values, fused }: Segment): Segment {
  const itemsAt = (indexes: ArrayLike<unknown>): unknown[] => {
    const found: unknown[] = [];
    for (let k = 0; k < indexes.length; k++) found.push(originalOf(items[offset + (indexes[k] as number) - start]));
    return found;
  };
  const restoreItems = (segment: FusedSegment): void => {
    if (segment.itemIsIndex && segment.item) segment.item = itemsAt(segment.item);
    if (segment.valuesAreIndexes) segment.values = itemsAt(segment.values);
    segment.fused?.forEach(restoreItems);
  };
  fused?.forEach(restoreItems);
  return { count, values: itemsAt(values), fused };
}

function collectInterleaved(job: Job, { count, values: passed }: Segment): Segment {
  const values: unknown[] = [];
  const ends = new Uint32Array(count);
  for (let k = 0; k < count; k++) {
    if (passed[values.length] === indexAt(job, k)) values.push(originalOf(job.items[job.offset + k]));
    ends[k] = values.length;
  }
  return { count, values, ends };
}
