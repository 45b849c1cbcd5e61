import type { Chunk } from './chunks.js';

const MIN_CHUNK_BYTES = 64 * 1024;
export const MAX_CHUNK_BYTES = 1024 * 1024;

/** How far the chunks of a file have got. */
export class FilePosition {
  /** Where the next chunk begins. */
  offset = 0;
  /** Where the chunks last went on after a stretch that was left out. */
  movedTo = 0;
  private last?: Uint8Array;

  /** Chunks begin small, since workers may take over the reading after the first. */
  get nextLength(): number {
    return Math.min(Math.max(MIN_CHUNK_BYTES, this.offset - this.movedTo), MAX_CHUNK_BYTES);
  }

  pass(chunk: Uint8Array): Uint8Array {
    this.offset += chunk.length;
    return (this.last = chunk);
  }

  /** True if `chunk` is the file's own bytes up to `offset`: not decompressed or decoded, and with none held back. */
  isJustAfter(chunk: Chunk): boolean {
    const { last } = this;
    if (typeof chunk === 'string' || chunk.buffer !== last?.buffer) return false;
    return chunk.byteOffset + chunk.length === last.byteOffset + last.length;
  }

  moveTo(offset: number): void {
    this.offset = this.movedTo = offset;
  }
}
