import { ParallelError } from '../../codec/parallel-error.js';
import { describe } from '../check.js';
import type { Slice } from '../ranges/slice.js';

const HOW_TO_EMIT = 'Emit { ...slice, items } for each slice of chopBy.';

export function sequenceError(message: string): ParallelError {
  return new ParallelError('ERR_SEQUENCE', `orderedMerge: ${message}`);
}

function inputError(what: string, value: unknown): ParallelError {
  return new ParallelError('ERR_INPUT', `orderedMerge: expected ${what}, got ${describe(value)}. ${HOW_TO_EMIT}`);
}

/** What is wrong with a value that reached `orderedMerge` and should be a slice, if anything. */
export function findSliceError(slice: Slice<unknown>): ParallelError | undefined {
  if (typeof slice !== 'object' || slice === null || !('seqnum' in slice)) return inputError('a slice', slice);
  const { seqnum, stride, count, items } = slice;
  if (!Number.isSafeInteger(seqnum) || seqnum < 0) {
    return sequenceError(`expected a whole seqnum from 0, got ${describe(seqnum)}. ${HOW_TO_EMIT}`);
  }
  if (typeof items !== 'object' || !Number.isInteger(items?.length)) {
    return inputError(`an array as the items of seqnum ${seqnum}`, items);
  }
  if (!Number.isSafeInteger(stride) || stride < 1) {
    return sequenceError(`the stride of seqnum ${seqnum} is ${describe(stride)}. ${HOW_TO_EMIT}`);
  }
  if (stride > 1 && items.length !== count) {
    return sequenceError(
      `seqnum ${seqnum} is interleaved, so it must keep its ${count} items, but it has ${items.length}. ` +
        'Filter after orderedMerge, or use a contiguous range such as rangeStep.',
    );
  }
  return undefined;
}

/** Whether `slice` can be the next of a round that has these slices so far. One that cannot would lose items. */
export function fitsRound(slice: Slice<unknown>, round: readonly Slice<unknown>[]): boolean {
  const first = round[0] ?? slice;
  if (first.stride === 1) return true;
  const previous = round.at(-1) ?? slice;
  // Along a round the counts fall at most once, by one, and never to 0.
  const countFits = slice.count >= Math.max(1, first.count - 1) && slice.count <= previous.count;
  return countFits && slice.stride === first.stride && slice.start === first.start + round.length;
}
