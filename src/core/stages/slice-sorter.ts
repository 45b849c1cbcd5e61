import type { ParallelError } from '../../codec/parallel-error.js';
import { ReorderBuffer } from '../pipe/reorder-buffer.js';
import type { Slice } from '../ranges/slice.js';
import { weighSlice, type Amount, type MergeCapacity } from './merge-capacity.js';
import { fitsRound, sequenceError } from './slice-check.js';

/**
 * Takes slices in any order, and gives their items in source order. It reads the slices of an interleaved round side by
 * side, one item from each in turn. A contiguous slice is a round of one.
 */
export class SliceSorter<T> {
  /** After `seekItem` has given false: the seqnum that it needs. */
  neededSeqnum = 0;
  /** Set if the slices of a round do not fit together. Nothing more can be read then. */
  error?: ParallelError;
  private readonly arrivals = new ReorderBuffer<Amount & { slice: Slice<T> }>();
  /** The slices of the present round that the reading has reached. */
  private round: Slice<T>[] = [];
  /** The next item is `round[sliceIndex].items[itemIndex]`. */
  private sliceIndex = 0;
  private itemIndex = 0;

  constructor(private readonly capacity: MergeCapacity) {}

  /** How many slices have arrived and are not wholly read. */
  get size(): number {
    return this.arrivals.size;
  }

  /** False for a seqnum that has come before. */
  add(slice: Slice<T>): boolean {
    // An empty slice takes memory too, so it counts as one item.
    const arrival = { slice, length: Math.max(1, slice.items.length), bytes: weighSlice(slice) };
    if (!this.arrivals.put(slice.seqnum, arrival)) return false;
    this.capacity.arrived.length += arrival.length;
    this.capacity.arrived.bytes += arrival.bytes;
    return true;
  }

  /** Moves to the next item, releasing the slices that are used up. False if that item has not arrived. */
  seekItem(): boolean {
    while (this.sliceIndex < this.round.length || this.extendRound()) {
      if (this.itemIndex < this.round[this.sliceIndex].items.length) return true;
      this.releaseRound();
    }
    return false;
  }

  /** Reads the item that `seekItem` found. */
  readItem(): T {
    const item = this.round[this.sliceIndex].items[this.itemIndex];
    this.sliceIndex++;
    if (this.sliceIndex === this.round[0].stride) {
      this.sliceIndex = 0;
      this.itemIndex++;
    }
    return item;
  }

  /** Adds the next slice to the round. False if it has not arrived, or does not fit. */
  private extendRound(): boolean {
    const { round, arrivals } = this;
    this.neededSeqnum = arrivals.turn + round.length;
    const slice = arrivals.peek(this.neededSeqnum)?.slice;
    if (!slice) return false;
    if (!fitsRound(slice, round)) {
      this.error = sequenceError(
        `seqnum ${slice.seqnum} does not fit its round. Keep the start, stride and count that chopBy gave it.`,
      );
      return false;
    }
    round.push(slice);
    return true;
  }

  private releaseRound(): void {
    const { arrivals, capacity } = this;
    for (const slice of this.round) {
      const { length, bytes } = arrivals.peek()!;
      capacity.arrived.length -= length;
      capacity.arrived.bytes -= bytes;
      capacity.release(slice);
      arrivals.advance();
    }
    this.round = [];
    this.sliceIndex = this.itemIndex = 0;
  }
}
