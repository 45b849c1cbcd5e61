import type { Decoding } from '../encodings/decoding.js';
import { joinChunks, type Chunk } from '../input/chunks.js';

/** No UTF-16 code unit takes more bytes than this in UTF-8. */
const MAX_BYTES_PER_UNIT = 3;
const CONTINUATION_MASK = 0b1100_0000;
const CONTINUATION_BITS = 0b1000_0000;
/** A character that starts with this byte or a higher one is two code units. */
const FIRST_FOUR_BYTE_LEAD = 0b1111_0000;

/** The start of a line or row whose end has not been read yet. */
export class UnfinishedLine {
  /** In bytes, or in code units if it is text. */
  size = 0;
  private parts: Chunk[] = [];
  private countedParts = 0;
  private countedUnits = 0;

  constructor(private readonly decoding: Decoding) {}

  get isEmpty(): boolean {
    return this.size === 0;
  }

  add(part: Chunk): void {
    if (part.length === 0) return;
    this.parts.push(part);
    this.size += part.length;
  }

  /** Whether it has more UTF-16 code units than `limit`. It looks at bytes only once there are that many. */
  isLongerThan(limit: number): boolean {
    if (this.size <= limit) return false;
    const isUtf8 = typeof this.parts[0] !== 'string' && !this.decoding.byteTable;
    if (!isUtf8 || this.size > limit * MAX_BYTES_PER_UNIT) return true;
    while (this.countedParts < this.parts.length) {
      this.countedUnits += countUtf16Units(this.parts[this.countedParts++] as Uint8Array);
    }
    return this.countedUnits > limit;
  }

  /** Gives all that it holds as one chunk, and starts afresh. It must not be empty. */
  take(): Chunk {
    const whole = joinChunks(this.parts);
    this.parts = [];
    this.size = this.countedParts = this.countedUnits = 0;
    return whole;
  }
}

function countUtf16Units(utf8: Uint8Array): number {
  let units = 0;
  for (let index = 0; index < utf8.length; index++) {
    const byte = utf8[index];
    if ((byte & CONTINUATION_MASK) !== CONTINUATION_BITS) units += byte >= FIRST_FOUR_BYTE_LEAD ? 2 : 1;
  }
  return units;
}
