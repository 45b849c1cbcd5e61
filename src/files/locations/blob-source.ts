import { nextTurn } from '../../core/demand/time-box.js';
import { InputFault } from '../fault.js';
import type { ByteSource } from '../input/byte-source.js';
import { partsOf, type Chunks } from '../input/chunks.js';
import { MAX_CHUNK_BYTES } from '../input/file-position.js';

/**
 * Reads a `Blob` in a browser, as one stream. Workers could read slices of it, but each slice costs trips to another
 * process, which take twice the time of all the page's reading and copying.
 */
export function blobSource(blob: Blob): ByteSource {
  const reader = blob.stream().getReader();
  let bytesLeft = blob.size;

  async function read(): Promise<Uint8Array | undefined> {
    try {
      return (await reader.read()).value;
    } catch (cause) {
      const message = `the file has been changed or moved since it was chosen (${String(cause)}). Choose it again.`;
      throw new InputFault(message, { cause });
    }
  }

  async function* readChunks(): Chunks {
    // The first chunk may be there already. With the subscription, both in cold code, it could make a long task.
    await new Promise<void>(nextTurn);
    for (let bytes = await read(); bytes; bytes = await read()) {
      for (const part of partsOf(bytes, MAX_CHUNK_BYTES)) {
        bytesLeft -= part.length;
        yield part;
      }
    }
  }

  return {
    chunks: readChunks(),
    size: blob.size,
    bytesLeft: () => bytesLeft,
    // A failure has been reported by the read that met it.
    close: () => reader.cancel().catch(() => undefined),
  };
}
