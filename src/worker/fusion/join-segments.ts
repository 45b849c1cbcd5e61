import { countFused } from '../../core/plan/job.js';
import type { RanSegment } from '../run/results.js';

/**
 * Adds a batch's segments to the job's. Neighbours are joined where they can be, since each segment has a cost to send.
 */
export function appendSegments(segments: RanSegment[], more: RanSegment[]): void {
  for (const next of more) {
    const last = segments.at(-1);
    // A segment's `fused` comes before its `values`, so nothing fused can be joined on behind values.
    const keepsOrder = !next.fused || last?.values.length === 0;
    if (last && last.count > 0 && next.count > 0 && keepsOrder) join(last, next);
    else segments.push(next);
  }
}

function join(last: RanSegment, next: RanSegment): void {
  const { count, follower } = last;
  if (last.ends && next.ends) {
    const valuesBefore = countFused(last) + last.values.length;
    last.ends = extend(last.ends, next.ends, (end) => end + valuesBefore);
  }
  if (follower?.itemAt) {
    const [before, after] = [follower.itemAt, next.follower?.itemAt];
    follower.itemAt = (k): unknown => (k < count ? before(k) : after?.(k - count));
  }
  if (next.fused) appendSegments((last.fused ??= []), next.fused);
  if (next.lines) last.lines = (last.lines ?? 0) + next.lines;
  if (next.values.length > 0) last.values = extend(last.values, next.values, (value) => value);
  last.count += next.count;
}

function extend<T>(list: ArrayLike<T>, more: ArrayLike<T>, convert: (value: T) => T): T[] {
  const extended = Array.isArray(list) ? (list as T[]) : Array.from(list);
  for (let k = 0; k < more.length; k++) extended.push(convert(more[k]));
  return extended;
}

/** The values of the last segment that lies `depth` followers down, if there is one. */
export function lastFoldIn(segments: RanSegment[], depth: number): unknown[] | undefined {
  if (depth === 0) return segments.at(-1)?.values as unknown[] | undefined;
  for (let k = segments.length - 1; k >= 0; k--) {
    const found = lastFoldIn(segments[k].fused ?? [], depth - 1);
    if (found) return found;
  }
  return undefined;
}
