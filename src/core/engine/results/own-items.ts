import { indexAt, isInterleaved, type Job, type Segment } from '../../plan/job.js';
import { originalOf } from '../repeated-items.js';

// Of the items that only filters have seen, a worker sends the indexes. What is emitted is then the caller's own items.

/** Puts the items in the place of their indexes. `job` begins with the segment's first item. */
export function restoreValues(job: Job, segment: Segment): void {
  const { count, values: passed } = segment;
  if (!isInterleaved(job)) return void (segment.values = itemsAt(job, passed));
  const values: unknown[] = (segment.values = []);
  const ends = (segment.ends = new Uint32Array(count));
  for (let k = 0; k < count; k++) {
    if (passed[values.length] === indexAt(job, k)) values.push(originalOf(job.items[job.offset + k]));
    ends[k] = values.length;
  }
}

export function itemsAt({ items, offset, start }: Job, indexes: ArrayLike<unknown>): unknown[] {
  const found: unknown[] = [];
  for (let k = 0; k < indexes.length; k++) found.push(originalOf(items[offset + (indexes[k] as number) - start]));
  return found;
}
