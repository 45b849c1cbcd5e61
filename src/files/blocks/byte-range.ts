import { readSync } from 'node:fs';
import { FILE_CHANGED } from '../fault.js';
import { runSearch, type SearchBlock } from '../locations/file-search.js';
import { isSearch, MAX_RANGE_BYTES, type ByteRange, type RangeBytes } from './block.js';

/** A part of a file that the calling thread has open. The threads of a process share its descriptors. */
export interface FileRange extends ByteRange {
  readonly fd: number;
  /** Its last bytes when it was cut, as Latin-1. Ranges are read in any order, so a change to the file must be seen. */
  readonly edge: string;
}

const EDGE_BYTES = 256;
const MAX_SPARE_BUFFERS = 2;

const spareBuffers: Buffer[] = [];

/** `lastBytes` are the last of the range. */
export function fileRange(fd: number, start: number, end: number, lastBytes: Uint8Array): FileRange {
  return { fd, start, length: end - start, edge: edgeOf(lastBytes, EDGE_BYTES) };
}

/** The browser build has `byte-range.browser.ts` in this file's place. */
export function readRange(range: ByteRange): RangeBytes {
  const { fd, start, length, edge } = range as FileRange;
  const buffer = spareBuffers.pop() ?? Buffer.allocUnsafeSlow(MAX_RANGE_BYTES);
  const release = (): unknown => spareBuffers.length < MAX_SPARE_BUFFERS && spareBuffers.push(buffer);
  if (isSearch(range)) {
    runSearch(range as SearchBlock, buffer);
    return { release };
  }
  try {
    for (let done = 0, count; done < length; done += count) {
      count = readSync(fd, buffer, done, length - done, start + done);
      if (count === 0) return { fault: FILE_CHANGED };
    }
  } catch (error) {
    return { fault: `the file cannot be read (${(error as Error).message}). Check its disk, and read it again.` };
  }
  const bytes = new Uint8Array(buffer.buffer, 0, length);
  if (edgeOf(bytes, edge.length) !== edge) return { fault: FILE_CHANGED };
  return { bytes, release };
}

function edgeOf(bytes: Uint8Array, length: number): string {
  const edge = bytes.subarray(-length);
  return Buffer.from(edge.buffer, edge.byteOffset, edge.length).toString('latin1');
}
