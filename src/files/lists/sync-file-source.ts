import { closeSync, openSync, readSync } from 'node:fs';
import type { ByteSource } from '../input/byte-source.js';
import type { Chunks } from '../input/chunks.js';
import { gunzipAtOnce } from '../input/gunzip-at-once.js';

/** Reading a file of up to this size does not hold up the event loop. */
export const SMALL_FILE_BYTES = 256 * 1024;

const MAX_READ_BYTES = 4 * 2 ** 20;
/** The first read past the expected end, which finds nothing unless the file has grown. */
const MIN_READ_BYTES = 64;

/** Reads a regular file with no trips to other threads. It should have `size` bytes, but may have any number. */
export function syncFileSource(path: string, size: number): ByteSource {
  let fd: number | undefined;
  let isClosed = false;
  async function* readChunks(): Chunks {
    if (!isClosed) fd = openSync(path, 'r');
    for (let left = size; !isClosed;) {
      const buffer = Buffer.allocUnsafe(Math.min(Math.max(Math.abs(left), MIN_READ_BYTES), MAX_READ_BYTES));
      const count = readSync(fd!, buffer, 0, buffer.length, null);
      if (count === 0) return;
      left -= count;
      yield new Uint8Array(buffer.buffer, buffer.byteOffset, count);
    }
  }
  return {
    name: path,
    chunks: readChunks(),
    gunzip: size <= MAX_READ_BYTES ? gunzipAtOnce : undefined,
    close() {
      isClosed = true;
      if (fd !== undefined) closeSync(fd);
    },
  };
}
