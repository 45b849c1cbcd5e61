import type { Chunk } from '../input/chunks.js';

// Every text source works in two steps. The calling thread cuts the input into blocks, and a parser turns each block
// into items. A block has all that its parser needs, so that can run in a worker.

/** Whole lines or rows. It is never empty. */
export interface Block {
  /** The parser's settings, as JSON. */
  readonly settings: string;
  /** Bytes stay valid until `releaseBefore` a later block. */
  readonly data: Chunk;
}

export const MAX_BLOCK_BYTES = 2 ** 20;

/** What the reader of some blocks wants of them. */
export interface BlockWishes {
  /** About how many bytes or characters the next block should have. */
  readonly length: number;
}
