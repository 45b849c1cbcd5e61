import { open, type FileHandle } from 'node:fs/promises';
import { ReusedBuffers } from '../blocks/reused-buffers.js';
import { streamSource, type ByteSource } from '../input/byte-source.js';
import type { Chunks } from '../input/chunks.js';
import { FilePosition, MAX_CHUNK_BYTES } from '../input/file-position.js';
import { openIfPipe } from './pipe-source.js';
import { seekableFile } from './seekable-file.js';

/** More than one read of a pipe gives, so only a regular file fills what is left of a buffer. */
const MIN_READ_BYTES = 128 * 1024;
/** On some systems such a file is read from where its descriptor stands, so its offsets are not known. */
const DESCRIPTOR_PATH = /^\/dev\/(stdin$|fd\/)/;

/** Reads a file in large chunks, one ahead of need. */
export function fileSource(caller: string, path: string): ByteSource {
  const position = new FilePosition();
  const buffers = new ReusedBuffers(() => Buffer.allocUnsafeSlow(MAX_CHUNK_BYTES).buffer);
  let opening: Promise<FileHandle> | undefined;
  let handle: FileHandle;
  let pipe: ByteSource | undefined;
  let isClosed = false;
  let free: Uint8Array = new Uint8Array();

  async function readChunk(): Promise<Uint8Array> {
    if (free.length < MIN_READ_BYTES) free = new Uint8Array(buffers.take());
    const length = Math.min(free.length, position.nextLength);
    const { bytesRead } = await handle.read(free, 0, length, position.movedTo > 0 ? position.offset : null);
    const chunk = free.subarray(0, bytesRead);
    free = free.subarray(bytesRead);
    return chunk;
  }

  async function* readChunks(): Chunks {
    const socket = await openIfPipe(path);
    if (isClosed) return void socket?.destroy();
    if (socket) return yield* (pipe = streamSource(caller, socket)).chunks;
    handle = await (opening = openFile(caller, path));
    let readAhead: Promise<Uint8Array> | undefined;
    while (!isClosed) {
      const chunk = position.pass(await (readAhead ?? readChunk()));
      if (chunk.length === 0) return;
      // A pipe is not read ahead: a read that waits for data cannot be cancelled, and would keep the process alive.
      const hasFilledBuffer = free.length === 0;
      readAhead = hasFilledBuffer && !isClosed ? readChunk() : undefined;
      // Its failure is reported when it is awaited.
      readAhead?.catch(() => {});
      const { offset } = position;
      yield chunk;
      if (position.offset === offset) continue;
      // What has been read ahead is from the wrong place now.
      await readAhead;
      readAhead = undefined;
    }
  }

  return {
    name: path,
    chunks: readChunks(),
    file: DESCRIPTOR_PATH.test(path) ? undefined : seekableFile(() => handle, position),
    async close() {
      isClosed = true;
      pipe?.close();
      // A failure to open has been reported by the first read.
      await (await opening?.catch(() => undefined))?.close();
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
