import { ParallelError } from '../../codec/parallel-error.js';
import { describe } from '../check.js';
import { ReorderBuffer } from '../pipe/reorder-buffer.js';
import type { Slice } from '../ranges/slice.js';
import { weighSlice, type Window } from './window.js';

export function sequenceError(message: string): ParallelError {
  return new ParallelError('ERR_SEQUENCE', `orderedMerge: ${message}`);
}

/** What is wrong with a value that should be a slice, if anything. */
export function faultOf(slice: Slice<unknown>): ParallelError | undefined {
  const remedy = 'Emit { ...slice, items } for each slice of chopBy.';
  if (typeof slice !== 'object' || slice === null || !('seqnum' in slice)) {
    return new ParallelError('ERR_INPUT', `orderedMerge: expected a slice, got ${describe(slice)}. ${remedy}`);
  }
  const { seqnum, stride, count, items } = slice;
  if (!Number.isSafeInteger(seqnum) || seqnum < 0)
    return sequenceError(`expected a whole seqnum from 0, got ${describe(seqnum)}. ${remedy}`);
  if (typeof items !== 'object' || !Number.isInteger(items?.length)) {
    return new ParallelError(
      'ERR_INPUT',
      `orderedMerge: expected an array as the items of seqnum ${seqnum}, got ${describe(items)}. ${remedy}`,
    );
  }
  if (!Number.isSafeInteger(stride) || stride < 1)
    return sequenceError(`the stride of seqnum ${seqnum} is ${describe(stride)}. ${remedy}`);
  if (stride === 1 || items.length === count) return undefined;
  return sequenceError(
    `seqnum ${seqnum} is interleaved, so it must keep its ${count} items, but it has ${items.length}. ` +
      'Filter after orderedMerge, or use a contiguous range such as rangeStep.',
  );
}

/** Reads slices that arrive in any order as items in source order. A contiguous slice is a round of one. */
export class Sequencer<T> {
  /** After `seek` has said no: the seqnum that it needs. */
  wanted = 0;
  /** Set if the slices of a round do not fit together. Nothing more can be read then. */
  fault?: ParallelError;
  private readonly buffer = new ReorderBuffer<{ slice: Slice<T>; length: number; bytes: number }>();
  /** The slices of the present round that the reading has reached. The next item is `round[way].items[row]`. */
  private round: Slice<T>[] = [];
  private way = 0;
  private row = 0;

  constructor(private readonly window: Window) {}

  /** How many slices have arrived and are not wholly read. */
  get size(): number {
    return this.buffer.size;
  }

  /** False for a seqnum that has come before. */
  put(slice: Slice<T>): boolean {
    // An empty slice takes memory too.
    const entry = { slice, length: Math.max(1, slice.items.length), bytes: weighSlice(slice) };
    if (!this.buffer.put(slice.seqnum, entry)) return false;
    this.window.arrived.length += entry.length;
    this.window.arrived.bytes += entry.bytes;
    return true;
  }

  /** Moves to the next item, releasing the slices that are used up. False if that item has not arrived. */
  seek(): boolean {
    while (this.way < this.round.length || this.extendRound()) {
      if (this.row < this.round[this.way].items.length) return true;
      this.endRound();
    }
    return false;
  }

  /** The item that `seek` found. */
  read(): T {
    const item = this.round[this.way].items[this.row];
    if (++this.way === this.round[0].stride) {
      this.way = 0;
      this.row++;
    }
    return item;
  }

  private extendRound(): boolean {
    const { round, way, buffer } = this;
    this.wanted = buffer.turn + way;
    const slice = buffer.peek(this.wanted)?.slice;
    if (!slice) return false;
    // In a round the counts fall at most once, by one, and never to 0. Any other shape would lose items.
    const first = round[0] ?? slice;
    const shaped = slice.count >= Math.max(1, first.count - 1) && slice.count <= (round[way - 1] ?? slice).count;
    if (first.stride > 1 && !(shaped && slice.stride === first.stride && slice.start === first.start + way)) {
      this.fault = sequenceError(
        `seqnum ${slice.seqnum} does not fit its round. Keep the start, stride and count that chopBy gave it.`,
      );
      return false;
    }
    round.push(slice);
    return true;
  }

  private endRound(): void {
    const { buffer, window } = this;
    for (const slice of this.round) {
      const { length, bytes } = buffer.peek()!;
      window.arrived.length -= length;
      window.arrived.bytes -= bytes;
      window.release(slice);
      buffer.advance();
    }
    this.round = [];
    this.way = this.row = 0;
  }
}
