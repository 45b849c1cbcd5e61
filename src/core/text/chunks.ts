import { describe } from '../check.js';
import type { Reader } from '../demand/reader.js';
import { InputFault } from './fault.js';

/** A piece of the input. A stream that has decoded its bytes gives strings. */
export type Chunk = Uint8Array | string;
export type Chunks = AsyncGenerator<Chunk, void>;

/** Larger chunks are cut to this, which bounds the lines that are held and the time between turns of the event loop. */
const MAX_CHUNK = 64 * 1024;

export async function* readChunks(reader: Reader<unknown>): Chunks {
  for (let batch = await reader.read(); batch; batch = await reader.read()) {
    for (let k = 0; k < batch.length; k++) yield* cut(toChunk(batch[k]), MAX_CHUNK);
  }
}

/** An empty chunk is passed on too, so that an endless run of them cannot hold up the event loop. */
export function* cut<C extends Chunk>(chunk: C, size: number): Generator<C> {
  let at = 0;
  do {
    yield (typeof chunk === 'string' ? chunk.slice(at, at + size) : chunk.subarray(at, at + size)) as C;
  } while ((at += size) < chunk.length);
}

function toChunk(value: unknown): Chunk {
  if (typeof value === 'string') return value;
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  if ((value as ArrayBuffer | null)?.[Symbol.toStringTag] === 'ArrayBuffer')
    return new Uint8Array(value as ArrayBuffer);
  throw new InputFault(`the stream gave ${describe(value)}, not bytes or text. Use pull for a stream of objects.`);
}

export function joinBytes(left: Uint8Array, right: Uint8Array): Uint8Array {
  const joined = new Uint8Array(left.length + right.length);
  joined.set(left);
  joined.set(right, left.length);
  return joined;
}

/**
 * Finds the first of `marks` that the input starts with, and gives the whole input back. It reads on only while the
 * answer is open, so the first short line of a live stream is not held back.
 */
export async function sniff<M extends { bytes: readonly number[] }>(
  chunks: Chunks,
  marks: readonly M[],
): Promise<[M | undefined, Chunks]> {
  let head: Uint8Array = new Uint8Array();
  const text: string[] = [];
  const fits = ({ bytes }: M): boolean => bytes.every((byte, k) => k >= head.length || head[k] === byte);
  while (text.length === 0 && marks.some((mark) => mark.bytes.length > head.length && fits(mark))) {
    const { done, value } = await chunks.next();
    if (done) break;
    if (typeof value === 'string') text.push(value);
    else head = joinBytes(head, value);
  }
  async function* whole(): Chunks {
    yield head;
    yield* text;
    yield* chunks;
  }
  return [marks.find((mark) => mark.bytes.length <= head.length && fits(mark)), whole()];
}
