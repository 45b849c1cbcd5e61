import { describe } from '../../check.js';
import type { Reader } from '../../demand/reader.js';
import { InputFault } from '../fault.js';
import { partsOf, type Chunk, type Chunks } from './chunks.js';

/** An open file, response or stream. */
export interface ByteSource {
  readonly chunks: Chunks;
  /** Called once, and possibly while a chunk is awaited. */
  close(): unknown;
}

/** A stream's larger chunks are taken in parts, which bounds the time between turns of the event loop. */
const MAX_CHUNK_LENGTH = 1024 * 1024;

/** What a stream gives. Its bytes are copied, because a generator may fill the same buffer again. */
export function streamSource(reader: Reader<unknown>): ByteSource {
  let isClosed = false;
  async function* readChunks(): Chunks {
    while (!isClosed) {
      const batch = await reader.read();
      if (!batch) return;
      for (const value of Array.from(batch)) {
        for (const part of partsOf(toChunk(value), MAX_CHUNK_LENGTH)) yield part.slice();
      }
    }
  }
  return {
    chunks: readChunks(),
    close() {
      isClosed = true;
      return reader.close?.();
    },
  };
}

function toChunk(value: unknown): Chunk {
  if (typeof value === 'string') return value;
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  if (isArrayBuffer(value)) return new Uint8Array(value);
  throw new InputFault(`the stream gave ${describe(value)}, not bytes or text. Use pull for a stream of objects.`);
}

/** Unlike `instanceof`, this holds for a buffer from another realm. */
function isArrayBuffer(value: unknown): value is ArrayBuffer {
  return (value as ArrayBuffer | null)?.[Symbol.toStringTag] === 'ArrayBuffer';
}
