import { open, type FileHandle } from 'node:fs/promises';
import type { ByteSource } from '../input/byte-source.js';
import type { Chunks } from '../input/chunks.js';
import { ReusedBuffers } from '../blocks/reused-buffers.js';

const BUFFER_BYTES = 1024 * 1024;
/** More than one read of a pipe gives, so only a regular file fills what is left of a buffer. */
const MIN_READ_BYTES = 128 * 1024;

/** Reads a file in large chunks, one ahead of need. */
export function fileSource(caller: string, path: string): ByteSource {
  let opening: Promise<FileHandle> | undefined;
  let isClosed = false;
  const buffers = new ReusedBuffers(() => Buffer.allocUnsafeSlow(BUFFER_BYTES).buffer);
  let free: Uint8Array = new Uint8Array();

  async function readChunk(file: FileHandle): Promise<Uint8Array> {
    if (free.length < MIN_READ_BYTES) free = new Uint8Array(buffers.take());
    const { bytesRead } = await file.read(free, 0, free.length, null);
    const chunk = free.subarray(0, bytesRead);
    free = free.subarray(bytesRead);
    return chunk;
  }

  async function* readChunks(): Chunks {
    opening = openFile(caller, path);
    const file = await opening;
    let readAhead: Promise<Uint8Array> | undefined;
    while (!isClosed) {
      const chunk = await (readAhead ?? readChunk(file));
      if (chunk.length === 0) return;
      // A pipe is not read ahead: a read that waits for data cannot be cancelled, and would keep the process alive.
      const hasFilledBuffer = free.length === 0;
      readAhead = hasFilledBuffer && !isClosed ? readChunk(file) : undefined;
      // Its failure is reported when it is awaited.
      readAhead?.catch(() => {});
      yield chunk;
    }
  }

  return {
    chunks: readChunks(),
    async close() {
      isClosed = true;
      // A failure to open has been reported by the first read.
      const file = await opening?.catch(() => undefined);
      await file?.close();
    },
  };
}

async function openFile(caller: string, path: string): Promise<FileHandle> {
  try {
    return await open(path);
  } catch (error) {
    if (!/^\s*[a-z][a-z\d+.-]+:\/\//i.test(path)) throw error;
    // Node's error quotes the path, and a URL may hold a password.
    const message = `${caller}: the source looks like a URL, but in Node a string is a path. Pass new URL(source).`;
    throw Object.assign(new Error(message), { code: (error as NodeJS.ErrnoException).code });
  }
}
