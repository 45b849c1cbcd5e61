import type { IsLinked } from '../fast-codec.js';
import type { PackedRecords } from '../packed.js';
import { ColumnWriter } from './column-writer.js';
import { compileWriter, type WriteRecord } from './compile.js';
import { leafShape, parseShape, stringifyShape, widen } from './shape.js';

/** How many items a shape is widened by before it is compiled. */
const SAMPLE_SIZE = 32;
const MAX_COMPILES_FOR_A_PACK = 3;
const MAX_SKIPPED_PACKS = 64;

/** All packers share one writer. It is absent while it is in use, because a getter may pack too. */
let idleWriter: ColumnWriter | undefined;

/** Learns the shape of the records that begin with one list of keys, and packs them. */
export class RecordPacker {
  private shape = leafShape();
  private compiled?: { shapeText: string; write: WriteRecord };
  /** After a failure, some packs are turned down unseen, so that data which never fits costs next to nothing. */
  private packsToSkip = 0;
  private packsToSkipNextTime = 0;

  /** Gives nothing, or throws, if a value does not fit. */
  pack(values: ArrayLike<unknown>, from: number, to: number, isLinked?: IsLinked): PackedRecords | undefined {
    if (this.packsToSkip > 0) {
      this.packsToSkip--;
      return undefined;
    }
    let packed: PackedRecords | undefined;
    try {
      packed = this.writeAndLearn(values, from, to, isLinked);
      return packed;
    } finally {
      if (packed) this.packsToSkipNextTime = 0;
      else this.backOff();
    }
  }

  private backOff(): void {
    // The shape starts afresh, so that one filled by one stream does not shut out the next.
    this.shape = leafShape();
    this.packsToSkip = this.packsToSkipNextTime;
    this.packsToSkipNextTime = Math.min(MAX_SKIPPED_PACKS, this.packsToSkipNextTime * 2 + 1);
  }

  private writeAndLearn(
    values: ArrayLike<unknown>,
    from: number,
    to: number,
    isLinked?: IsLinked,
  ): PackedRecords | undefined {
    for (let compiles = 0; ; compiles++) {
      const packedOrMisfit = this.write(values, from, to, isLinked);
      if (typeof packedOrMisfit !== 'number') return packedOrMisfit;
      if (compiles === MAX_COMPILES_FOR_A_PACK || !this.learn(values, packedOrMisfit, to)) return undefined;
    }
  }

  /** Gives the pack, or the index of the first value that does not fit the compiled shape. */
  private write(values: ArrayLike<unknown>, from: number, to: number, isLinked?: IsLinked): PackedRecords | number {
    if (!this.compiled) return from;
    // These are read once, because a getter may pack too, and so compile another shape.
    const { write, shapeText } = this.compiled;
    const writer = idleWriter ?? new ColumnWriter();
    idleWriter = undefined;
    writer.isLinked = isLinked;
    try {
      for (let index = from; index < to; index++) {
        writer.startItem();
        if (!write(writer, values[index])) return index;
      }
      return writer.finish(shapeText, to - from);
    } finally {
      writer.reset();
      if (writer.isWorthKeeping) idleWriter = writer;
    }
  }

  /** Widens the shape by the values from `from` on, and compiles it. False if that cannot help. */
  private learn(values: ArrayLike<unknown>, from: number, to: number): boolean {
    const seen = new Set();
    for (let index = from; index < Math.min(to, from + SAMPLE_SIZE); index++) {
      if (!widen(this.shape, values[index], seen)) return false;
    }
    const shapeText = stringifyShape(this.shape);
    // A value failed although its shape was known, so it holds something that no shape takes, such as a shared object.
    if (shapeText === this.compiled?.shapeText) return false;
    // Parsing applies the limits that the receiver will apply.
    this.compiled = { shapeText, write: compileWriter(parseShape(shapeText)) };
    return true;
  }
}
