import { pack, type FastCodec, type Packed } from '../../codec/pack.js';
import type { ParallelError } from '../../codec/parallel-error.js';
import { packThrown } from '../../codec/thrown.js';
import { itemsFinishedBy, type Failure, type Segment } from '../../core/plan/job.js';
import type { PlanStep } from '../../core/plan/plan.js';
import type { WireSegment } from './protocol.js';

/** The step that has made a segment's values. A position is that of a value in the segment. */
export interface Maker extends Pick<PlanStep, 'type' | 'recovers'> {
  readonly depth: number;
  /** Which of the step's items in the segment has given the value, from 0. */
  ownerOf(position: number): number;
  /** That item itself, where it is not one of the job's own and `recover` may be asked about it. */
  itemOf?(position: number): unknown;
}

/** A segment as a worker holds it. */
export interface RanSegment extends Segment {
  maker?: Maker;
}

export interface PackedSegments {
  segments: WireSegment[];
  /** Set if they end early, at a failure that ends the job, or at one of the item in which the last step is open. */
  cut?: 'job' | 'item';
}

/** Packs a job's segments. A result that cannot cross becomes the failure of the item that has given it. */
export function packSegments(
  ran: readonly RanSegment[],
  interleaved: boolean,
  transfer: ArrayBuffer[],
  codec?: FastCodec,
): PackedSegments {
  const segments: WireSegment[] = [];
  /** How many of the maker's items the pieces of the present segment have covered. */
  let first = 0;

  /** Adds `piece`, with the values `from..to` of `segment`. Throws if one of those cannot cross. */
  const add = (segment: RanSegment, from: number, to: number, piece: Omit<Segment, 'values'>): void => {
    const { count, laterCounts, failedAt, item, lines } = piece;
    const packAll = (values: ArrayLike<unknown>, first = 0, end = values.length): Packed =>
      pack(values, first, end, transfer, codec);
    // Only the fields that are set are sent, since each has a cost.
    const added: WireSegment = { count, values: packAll(segment.values, from, to) };
    let { failure } = piece;
    try {
      if (item) added.item = packAll(item);
    } catch (error) {
      failure = { error, fatal: true };
    }
    if (failure) added.failure = { thrown: packThrown(failure.error, codec), fatal: failure.fatal };
    if (failedAt) added.failedAt = failedAt;
    if (laterCounts) added.laterCounts = laterCounts;
    if (segment.nextDepth) added.nextDepth = segment.nextDepth;
    if (lines) added.lines = lines;
    if (interleaved) added.ends = endsOf({ ...segment, count }, from, to, first);
    segments.push(added);
  };

  const addSegment = (segment: RanSegment): PackedSegments['cut'] => {
    const { values, maker } = segment;
    first = 0;
    for (let from = 0; ;) {
      try {
        add(segment, from, values.length, first === 0 ? segment : restOf(segment, maker!.depth, first));
        return undefined;
      } catch (error) {
        const { type, recovers, depth, ownerOf, itemOf } = maker!;
        const position = (error as ParallelError).itemIndex ?? from;
        const owner = ownerOf(position);
        const start = firstPosition(from, position, (at) => ownerOf(at) === owner);
        if (owner > first) add(segment, from, start, withCount({ count: 0 }, depth, owner - first));
        // A fold that cannot cross is no one item's fault, and skipping one item would not mend it.
        const failure: Failure = { error, fatal: type.folds };
        const goesOn = recovers && !type.folds;
        const item = goesOn && depth > 0 ? [itemOf?.(position)] : undefined;
        add(segment, start, position, { count: 0, failure, failedAt: depth, item });
        if (!goesOn) return 'job';
        if (segment.failure) return undefined;
        first = owner + 1;
        if (first > itemsFinishedBy(segment, depth)) return 'item';
        if (depth === 0 && first === segment.count) return undefined;
        from = firstPosition(position, values.length, (at) => ownerOf(at) > owner);
      }
    }
  };

  for (const segment of ran) {
    const cut = addSegment(segment);
    if (cut) return { segments, cut };
  }
  return { segments };
}

type Counts = Pick<Segment, 'count' | 'laterCounts'>;

/** The counts of the earlier steps go with a segment's last piece, since any of their items may be in that. */
function restOf(segment: Segment, depth: number, covered: number): Omit<Segment, 'values'> {
  return withCount(segment, depth, itemsFinishedBy(segment, depth) - covered);
}

function withCount<T extends Counts>(counts: T, depth: number, count: number): T {
  if (depth === 0) return { ...counts, count };
  const laterCounts = Array.from({ length: depth }, (_, at) => counts.laterCounts?.[at] ?? 0);
  laterCounts[depth - 1] = count;
  return { ...counts, laterCounts };
}

/** The first position in `from..to` that passes the test, or else `to`. */
function firstPosition(from: number, to: number, test: (position: number) => boolean): number {
  while (from < to && !test(from)) from++;
  return from;
}

/** Where the values `from..to` end for each item, from the maker's item `first` on, unless each item has one. */
export function endsOf({ maker, count, values }: RanSegment, from = 0, to = values.length, first = 0): Segment['ends'] {
  if (!maker?.type.expands) return undefined;
  let end = from;
  return Uint32Array.from({ length: count }, (_, k) => {
    end = firstPosition(end, to, (at) => maker.ownerOf(at) > first + k);
    return end - from;
  });
}
