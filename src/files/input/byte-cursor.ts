import { InputFault } from '../fault.js';
import type { Chunks } from './chunks.js';

/** Reads compressed data in pieces of a chosen size, and can step back within the last piece. */
export class ByteCursor {
  private chunk: Uint8Array = new Uint8Array();
  private offset = 0;

  constructor(private readonly chunks: Chunks) {}

  /** How many bytes can be read without waiting. */
  get available(): number {
    return this.chunk.length - this.offset;
  }

  /** From one to `max` bytes, or `undefined` at the end of the input. */
  async read(max: number): Promise<Uint8Array | undefined> {
    while (this.available === 0) {
      const { done, value } = await this.chunks.next();
      if (done) return undefined;
      if (typeof value === 'string') {
        throw new InputFault('the stream gave text in the middle of compressed data. Set no encoding on the stream.');
      }
      this.chunk = value;
      this.offset = 0;
    }
    const piece = this.chunk.subarray(this.offset, this.offset + max);
    this.offset += piece.length;
    return piece;
  }

  /** Makes the last `count` bytes of the last piece unread. */
  stepBack(count: number): void {
    this.offset -= count;
  }
}
