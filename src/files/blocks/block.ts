import type { Chunk } from '../input/chunks.js';

// Every text source works in two steps. The calling thread cuts the input into blocks, and a parser turns each block
// into items. A block has all that its parser needs, so that can run in a worker.

/** Whole lines or rows. It is never empty. */
export interface Block {
  /** The parser's settings, as JSON. */
  readonly settings: string;
  /** Bytes stay valid until `releaseBefore` a later block. */
  readonly data: Chunk | ByteRange;
}

/** Where a block lies in a file, for the worker to read. */
export interface ByteRange {
  readonly length: number;
}

/** A range that has been read. After `release`, another may take its memory. */
export interface RangeBytes {
  readonly bytes?: Uint8Array;
  readonly fault?: string;
  release?(): unknown;
}

export function isChunk(data: Block['data']): data is Chunk {
  return typeof data === 'string' || ArrayBuffer.isView(data);
}

export const MAX_BLOCK_BYTES = 2 ** 20;
/** A range costs the calling thread the same at any length, and takes no memory until it is read. */
export const MAX_RANGE_BYTES = 4 * MAX_BLOCK_BYTES;
/** A file is searched in windows of at most this size, which stay in the processor's cache. */
export const MAX_WINDOW_BYTES = 256 * 1024;

/** What the reader of some blocks wants of them. */
export interface BlockWishes {
  /** About how many bytes or characters the next block should have. */
  readonly length: number;
  /** If it can read a `ByteRange`: about how long the next should be, and how many it would take together. */
  readonly ranges?: { readonly length: number; readonly count: number };
  /** Set with the first block: about how many stored bytes are still to be cut, or Infinity. */
  bytesLeft?: number;
  /** Set once a range has been cut. The file then has to stay open until all have been read. */
  hasRanges?: boolean;
}
