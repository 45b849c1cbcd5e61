import { describe } from '../../core/check.js';
import { openReader, type Batch, type Pullable, type Reader } from '../../core/demand/reader.js';
import type { ByteRange } from '../blocks/block.js';
import type { MakeSearch } from '../blocks/quote-search.js';
import { earlyEndFault, InputFault } from '../fault.js';
import { partsOf, type Chunk, type Chunks } from './chunks.js';
import { MAX_CHUNK_BYTES, type FilePosition } from './file-position.js';

/** A source that can be read at any place, by workers too. */
export interface SeekableFile {
  /** Moving it makes the source's chunks go on from there. */
  readonly position: FilePosition;
  /** 0 if it turns out not to be such a file, as a pipe is not. */
  size(): number;
  /** At most one window. There are fewer bytes if the file has been cut short. They last until the next call. */
  read(start: number, end: number): Uint8Array | Promise<Uint8Array>;
  /** `lastBytes` are the last of the range. */
  rangeOf(start: number, end: number, lastBytes: Uint8Array): ByteRange;
  /** Only where workers can answer through shared memory. */
  readonly makeSearch?: MakeSearch;
}

/** An open file, response or stream. */
export interface ByteSource {
  /** For errors: its path, its URL or the name of its `File`. */
  readonly name?: string;
  readonly chunks: Chunks;
  readonly file?: SeekableFile;
  /** How many bytes it will give, for a source that says so once it has been opened. */
  size?: number;
  /** For a source that is no `file`, but whose bytes are all at hand: how many it has still to give. */
  bytesLeft?(): number;
  /** What decompresses it, if that is not the usual function. */
  readonly gunzip?: (chunks: Chunks) => Chunks;
  /** Called once, and possibly while a chunk is awaited. */
  close(): unknown;
}

/** What a stream gives. */
export function streamSource(name: string, stream: Pullable<unknown>): ByteSource {
  const reader = openReader(name, stream);
  // A generator may fill the same buffer again. A Node stream cannot, since it reads ahead.
  const needsCopy = !('pipe' in stream);
  let isClosed = false;
  async function* readChunks(): Chunks {
    while (!isClosed) {
      const batch = await readBatch(reader);
      if (!batch) return;
      for (const value of Array.from(batch)) {
        // Larger chunks are taken in parts, which bounds the time between turns of the event loop.
        for (const part of partsOf(toChunk(value), MAX_CHUNK_BYTES)) yield needsCopy ? part.slice() : part;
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

async function readBatch(reader: Reader<unknown>): Promise<Batch<unknown>> {
  try {
    return await reader.read();
  } catch (error) {
    throw isEarlyEnd(error) ? earlyEndFault(error) : error;
  }
}

/** Whether this is how a Node stream, an HTTP message or the body of Node's `fetch` says that it closed too soon. */
function isEarlyEnd(error: unknown): boolean {
  const { name, code, message } = Object(error) as Record<string, unknown>;
  if (code === 'ERR_STREAM_PREMATURE_CLOSE') return true;
  return (code === 'ECONNRESET' && message === 'aborted') || (name === 'TypeError' && message === 'terminated');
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
