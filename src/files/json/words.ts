import { BACKSLASH, QUOTE, SPACE } from '../characters.js';

// A word is four bytes that are read as one number, with the first as its lowest.

export const WORD_BYTES = 4;
const DOUBLE_BYTES = 8;
/** Times a byte, it gives a word with that byte in each place. */
const EACH_BYTE = 0x01010101;
const HIGH_BITS = 0x80808080;

/** A view from which a word can be read at the place of any of the bytes, and just after the last. */
export function viewWords({ buffer, byteOffset, length }: Int8Array): DataView {
  if (byteOffset + length + WORD_BYTES <= buffer.byteLength) return new DataView(buffer, byteOffset);
  const longer = new Int8Array(length + WORD_BYTES);
  longer.set(new Int8Array(buffer, byteOffset, length));
  return new DataView(longer.buffer);
}

/** Four or more bytes of UTF-8, to be recognised with few comparisons. */
export class BytePattern {
  /** The first and the last eight bytes as doubles, or four as words if there are fewer. They may overlap. */
  private readonly head: number;
  private readonly tail: number;
  private readonly middle: number[] = [];
  readonly length: number;

  constructor(view: DataView, start: number, end: number) {
    const isShort = end - start < DOUBLE_BYTES;
    this.length = end - start;
    this.head = isShort ? view.getInt32(start, true) : view.getFloat64(start, true);
    this.tail = isShort ? view.getInt32(end - WORD_BYTES, true) : view.getFloat64(end - DOUBLE_BYTES, true);
    for (let at = start + DOUBLE_BYTES; at < end - DOUBLE_BYTES; at += DOUBLE_BYTES) {
      this.middle.push(view.getFloat64(at, true));
    }
  }

  /** Equal doubles have equal bytes unless they are zeros, which text with no NUL cannot spell. */
  isAt(view: DataView, at: number): boolean {
    const { length, head, tail } = this;
    const end = at + length;
    if (length < DOUBLE_BYTES)
      return view.getInt32(at, true) === head && view.getInt32(end - WORD_BYTES, true) === tail;
    if (view.getFloat64(at, true) !== head || view.getFloat64(end - DOUBLE_BYTES, true) !== tail) return false;
    return length <= 2 * DOUBLE_BYTES || this.isMiddleAt(view, at + DOUBLE_BYTES);
  }

  private isMiddleAt(view: DataView, at: number): boolean {
    const { middle } = this;
    for (let k = 0; k < middle.length; k++)
      if (view.getFloat64(at + k * DOUBLE_BYTES, true) !== middle[k]) return false;
    return true;
  }
}

/** The place of the next quote, backslash, control character or byte outside ASCII. */
export function findEndOfPlainText(view: DataView, from: number): number {
  for (let at = from; ; at += WORD_BYTES) {
    const word = view.getInt32(at, true);
    // A subtraction sets the high bit of the first byte that is less than what is taken from it.
    const quotes = (word ^ (QUOTE * EACH_BYTE)) - EACH_BYTE;
    const backslashes = (word ^ (BACKSLASH * EACH_BYTE)) - EACH_BYTE;
    const controls = word - SPACE * EACH_BYTE;
    const found = (quotes | backslashes | controls | word) & HIGH_BITS;
    if (found !== 0) return at + ((31 - Math.clz32(found & -found)) >> 3);
  }
}
