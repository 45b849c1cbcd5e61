import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { FILE_CHANGED, InputFault } from '../fault.js';
import type { ByteSource } from '../input/byte-source.js';
import type { Chunks } from '../input/chunks.js';
import { gunzipAtOnce } from '../input/gunzip-at-once.js';

/** Reading a file of up to this size does not hold up the event loop. */
export const SMALL_FILE_BYTES = 256 * 1024;

const MAX_READ_BYTES = 4 * 2 ** 20;
/** A larger file takes several reads. Small buffers are done with while they are young, and so are freed soon. */
const LARGE_FILE_READ_BYTES = 256 * 1024;
/** A read asks for this much more than is expected. That shows the end, and a scanner may look past its last byte. */
const SPARE_BYTES = 64;
/** A buffer for each small file would keep the collector busy, so they are cut from one of this size. */
const SLAB_BYTES = 2 * SMALL_FILE_BYTES;

let slab: Uint8Array = new Uint8Array();

/** Reads a regular file with no trips to other threads. It should have `size` bytes, but may have any number. */
export function syncFileSource(path: string, size: number, inode?: string): ByteSource {
  let fd: number | undefined;
  let isClosed = false;
  async function* readChunks(): Chunks {
    if (isClosed) return;
    fd = openSync(path, 'r');
    if (inode !== undefined && String(fstatSync(fd, { bigint: true }).ino) !== inode)
      throw new InputFault(FILE_CHANGED);
    const maxBytes = size <= MAX_READ_BYTES ? MAX_READ_BYTES : LARGE_FILE_READ_BYTES;
    for (let left = size; !isClosed;) {
      const buffer = allocate(Math.min(Math.abs(left) + SPARE_BYTES, maxBytes));
      const count = readSync(fd!, buffer, 0, buffer.length, null);
      left -= count;
      if (count > 0) yield buffer.subarray(0, count);
      if (count === 0 || (left === 0 && count < buffer.length)) return;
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

function allocate(length: number): Uint8Array {
  if (length > SMALL_FILE_BYTES) return new Uint8Array(Buffer.allocUnsafeSlow(length).buffer);
  if (length > slab.length) slab = new Uint8Array(Buffer.allocUnsafeSlow(SLAB_BYTES).buffer);
  const buffer = slab.subarray(0, length);
  slab = slab.subarray(length);
  return buffer;
}
