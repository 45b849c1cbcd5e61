import { indexOfByte, lastIndexOfByte } from '../byte-search.js';
import { CR, LF } from '../characters.js';

/** A piece of the input, cut anywhere. Nothing changes it later. */
export type Chunk = Uint8Array | string;

/** An empty chunk is passed on too, so that an endless run of them cannot hold up the event loop. */
export type Chunks = AsyncGenerator<Chunk, void>;

export function indexOfCode(chunk: Chunk, code: number, from = 0): number {
  if (typeof chunk === 'string') return chunk.indexOf(String.fromCharCode(code), from);
  return indexOfByte(chunk, code, from);
}

export function lastIndexOfCode(chunk: Chunk, code: number): number {
  if (typeof chunk === 'string') return chunk.lastIndexOf(String.fromCharCode(code));
  return lastIndexOfByte(chunk, code);
}

export function codeAt(chunk: Chunk, index: number): number {
  return typeof chunk === 'string' ? chunk.charCodeAt(index) : chunk[index];
}

/** A view of a part of the chunk, with no copy. */
export function partOf<C extends Chunk>(chunk: C, start: number, end?: number): C {
  return (typeof chunk === 'string' ? chunk.slice(start, end) : chunk.subarray(start, end)) as C;
}

/** The offset after the chunk's last LF or CR, or 0 if it has none. */
export function afterLastLineEnd(chunk: Chunk): number {
  const afterLf = lastIndexOfCode(chunk, LF) + 1;
  return afterLf + lastIndexOfCode(partOf(chunk, afterLf), CR) + 1;
}

/** The chunk in parts of at most `size`. An empty chunk gives one empty part. */
export function* partsOf<C extends Chunk>(chunk: C, size: number): Generator<C> {
  let start = 0;
  do {
    yield partOf(chunk, start, start + size);
    start += size;
  } while (start < chunk.length);
}

/** Joins chunks that are all bytes or all text. */
export function joinChunks<C extends Chunk>(chunks: readonly C[]): C {
  if (chunks.length === 1) return chunks[0];
  if (typeof chunks[0] === 'string') return chunks.join('') as C;
  const length = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
  const views = chunks as readonly Uint8Array[];
  if (views.every((view, k) => k === 0 || follows(view, views[k - 1]))) {
    return new Uint8Array(views[0].buffer, views[0].byteOffset, length) as C;
  }
  const joined = new Uint8Array(length);
  let offset = 0;
  for (const chunk of chunks) {
    joined.set(chunk as Uint8Array, offset);
    offset += chunk.length;
  }
  return joined as C;
}

function follows(later: Uint8Array, earlier: Uint8Array): boolean {
  return later.buffer === earlier.buffer && later.byteOffset === earlier.byteOffset + earlier.length;
}

/** Puts chunks that have been read back in front of the rest. */
export async function* prepend(first: readonly Chunk[], rest: Chunks): Chunks {
  yield* first;
  yield* rest;
}
