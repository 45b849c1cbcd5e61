import { pack, type FastCodec, type Packed } from '../../codec/pack.js';
import type { ParallelError } from '../../codec/parallel-error.js';
import { packThrown } from '../../codec/thrown.js';
import { countFused, type Failure, type FusedSegment, type Plan } from '../../core/plan/job.js';
import type { WireSegment } from './protocol.js';

type Rules = Pick<Plan, 'kernel' | 'recovers'>;

/** A segment as a worker holds it. */
export interface RanSegment extends FusedSegment {
  fused?: RanSegment[];
  /** For a follower's segment: its stage's plan, and its items as one would be sent, if one may have to be. */
  follower?: { plan: Rules; itemAt?: (k: number) => unknown };
}

/**
 * Packs a job's segments. A result that cannot cross becomes the failure of its item.
 * With `cutShort`, the segments end at such a failure, and a generator that had paused is of no more use.
 */
export function packSegments(
  segments: readonly RanSegment[],
  plan: Rules,
  interleaved: boolean,
  transfer: ArrayBuffer[],
  codec?: FastCodec,
): { segments: WireSegment[]; cutShort: boolean } {
  const packed: WireSegment[] = [];
  const packRange = (values: ArrayLike<unknown>, from = 0, to = values.length): Packed =>
    pack(values, from, to, transfer, codec);

  /** Returns false if the job ends in this segment. */
  const addSegment = (segment: RanSegment): boolean => {
    const { count, values, ends, follower } = segment;
    const { kernel, recovers } = follower?.plan ?? plan;
    // Positions below count the results that a follower has taken, as `ends` does, although `values` lacks them.
    const taken = countFused(segment);
    const endOf = (item: number): number => (kernel === 'map' ? item + 1 : (ends?.[item] ?? Infinity));
    const startOf = (item: number): number => (item === 0 ? 0 : endOf(item - 1));
    let fused = segment.fused && packSegments(segment.fused, plan, false, transfer, codec).segments;
    let lines = segment.lines;

    /** Adds the `items` items from `first` on, whose results end at `to`. */
    const add = (first: number, items: number, to: number, failure?: Failure, cursor?: unknown): void => {
      const from = startOf(first);
      const added: WireSegment = {
        count: items,
        values: packRange(values, Math.max(0, from - taken), Math.max(0, to - taken)),
        ends: interleaved && ends ? Uint32Array.from({ length: items }, (_, k) => ends[first + k] - from) : undefined,
      };
      const needsItem = failure ? recovers && !failure.fatal : cursor !== undefined;
      try {
        const item = follower ? needsItem && [follower.itemAt?.(first)] : segment.item;
        if (item) added.item = packRange(item);
        if (cursor) added.cursor = cursor;
      } catch (error) {
        failure = { error, fatal: true };
      }
      if (failure) added.failure = { thrown: packThrown(failure.error, codec), fatal: failure.fatal };
      if (segment.itemIsIndex) Object.assign(added, { itemIsIndex: true, valuesAreIndexes: segment.valuesAreIndexes });
      // What the followers made comes before all of the values, so it goes with the first piece.
      if (fused || lines) Object.assign(added, { fused, lines });
      fused = lines = undefined;
      packed.push(added);
    };

    let first = 0;
    do {
      try {
        add(first, count - first, taken + values.length, segment.failure, segment.cursor);
        return true;
      } catch (error) {
        const position = taken + ((error as ParallelError).itemIndex ?? 0);
        let item = first;
        while (count > 0 && endOf(item) <= position) item++;
        if (item > first) add(first, item - first, startOf(item));
        // A fold that cannot cross is no one item's fault, and skipping one item would not mend it.
        add(item, 0, position, { error, fatal: kernel === 'reduce' });
        const hasPaused = count === 0 && !segment.failure;
        if (!recovers || kernel === 'reduce' || hasPaused) return false;
        first = item + 1;
      }
    } while (first < count);
    return true;
  };

  const cutShort = !segments.every(addSegment);
  return { segments: packed, cutShort };
}
