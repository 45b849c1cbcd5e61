import type { Chunk } from '../input/chunks.js';
import type { Position } from '../places/position.js';

// Every text source works in two steps. The calling thread cuts the input into blocks, and a parser turns each block
// into items. A block has all that its parser needs, so that can run in a worker.

/** Whole lines or rows. It is never empty. */
export interface Block {
  /** The parser's settings, as JSON. */
  readonly settings: string;
  /** Bytes stay valid until `releaseBefore` a later block. */
  readonly data: Chunk | ByteRange;
  /** That of its first line, if its items are to be given with theirs. */
  readonly position?: Position;
  /** In a list of inputs: the place of its own. A whole file has none. */
  readonly input?: number;
  /** For a range or a whole file that remote workers are to read. */
  readonly shared?: SharedFile;
}

/** A file of the folder that the calling thread shares with remote workers. */
export interface SharedFile {
  /** Where the calling thread has it. */
  readonly path: string;
  /** Its path from that folder. */
  readonly name: string;
}

/** Where a block lies in a file, for the worker to read. */
export interface ByteRange {
  readonly start: number;
  readonly length: number;
}

/**
 * In place of a range: all of a file, which the worker opens itself. Its `length` is a guess at that of the text, and
 * the `settings` of its block are a `WholeFileSettings`.
 */
export interface WholeFile extends ByteRange {
  readonly path: string;
  /** What positions call it, where that is not the worker's own `path`. */
  readonly name?: string;
  /** Where it has been checked beforehand: the one that `path` must still lead to. */
  readonly inode?: string;
  /** As it is stored. */
  readonly size: number;
  /** Shared. The worker puts there how many of the stored bytes it has dealt with. */
  readonly progress?: Float64Array;
}

export function isWholeFile(data: Block['data']): data is WholeFile {
  return !isChunk(data) && 'path' in data;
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

/** True for a stretch that a worker is only to search for a quote. It has no rows. */
export function isSearch(range: ByteRange): boolean {
  return 'answer' in range;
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
  /** True if its blocks go to other machines, and so must not lie in shared memory. */
  readonly areRemote?: boolean;
  /** Set with an input's first block: about how many of its stored bytes are still to be cut, or Infinity. */
  bytesLeft?: number;
  /** The stored bytes of the inputs after that one, as far as they are known. */
  laterBytes?: number;
}
