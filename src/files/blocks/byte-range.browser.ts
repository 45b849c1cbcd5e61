import { describeUnreadableBlob } from '../fault.js';
import type { ByteRange, RangeBytes } from './block.js';

/** The browser itself refuses to read a `File` that has changed since it was chosen. */
export interface BlobRange extends ByteRange {
  readonly blob: Blob;
}

export async function readRange(range: ByteRange): Promise<RangeBytes> {
  try {
    return { bytes: new Uint8Array(await (range as BlobRange).blob.arrayBuffer()) };
  } catch (error) {
    return { fault: describeUnreadableBlob(error) };
  }
}
