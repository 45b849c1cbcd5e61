import type { BlobRange } from '../blocks/byte-range.browser.js';
import { describeUnreadableBlob, InputFault } from '../fault.js';
import type { ByteSource } from '../input/byte-source.js';
import type { Chunks } from '../input/chunks.js';
import { FilePosition } from '../input/file-position.js';

/** Reads a `Blob` in a browser, where a worker can be sent a slice of it in place of its bytes. */
export function blobSource(blob: Blob): ByteSource {
  const position = new FilePosition();
  let isClosed = false;

  async function read(start: number, end: number): Promise<Uint8Array> {
    try {
      return new Uint8Array(await blob.slice(start, end).arrayBuffer());
    } catch (cause) {
      throw new InputFault(describeUnreadableBlob(cause), { cause });
    }
  }

  async function* readChunks(): Chunks {
    while (!isClosed && position.offset < blob.size) {
      yield position.pass(await read(position.offset, position.offset + position.nextLength));
    }
  }

  return {
    chunks: readChunks(),
    file: {
      position,
      size: () => blob.size,
      read,
      rangeOf: (start, end): BlobRange => ({ blob: blob.slice(start, end), start, length: end - start }),
    },
    close: () => (isClosed = true),
  };
}
