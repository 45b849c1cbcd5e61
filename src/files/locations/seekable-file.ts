import { fstatSync, readSync } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { fileRange } from '../blocks/byte-range.js';
import { MAX_WINDOW_BYTES } from '../blocks/block.js';
import type { SeekableFile } from '../input/byte-source.js';
import type { FilePosition } from '../input/file-position.js';
import { fileSearch } from './file-search.js';

// From the system's cache, a synchronous read of a range's last bytes takes a twentieth of the time that the calling
// thread spends on an asynchronous one. A slow disk must not hold up the event loop, though.

/** After a synchronous read that takes this long, some are asynchronous: twice as many each time in a row. */
const SLOW_READ_MS = 2;
const FIRST_PATIENT_READS = 2;

export function seekableFile(handle: () => FileHandle, position: FilePosition): SeekableFile {
  let buffer: Buffer | undefined;
  let isRegular = true;
  let patientReads = 0;
  let nextPatientReads = FIRST_PATIENT_READS;

  function readNow(target: Buffer, start: number, length: number): number {
    const began = performance.now();
    const count = readSync(handle().fd, target, 0, length, start);
    const isSlow = performance.now() - began > SLOW_READ_MS;
    patientReads = isSlow ? nextPatientReads : 0;
    nextPatientReads = isSlow ? 2 * nextPatientReads : FIRST_PATIENT_READS;
    return count;
  }

  return {
    position,
    size() {
      // A pipe that is read as a socket has no handle.
      const stats = isRegular && handle() ? fstatSync(handle().fd) : undefined;
      isRegular = stats?.isFile() === true;
      return isRegular ? stats!.size : 0;
    },
    read(start, end) {
      const target = (buffer ??= Buffer.allocUnsafeSlow(MAX_WINDOW_BYTES));
      const filled = (count: number): Uint8Array => new Uint8Array(target.buffer, 0, count);
      if (patientReads-- === 0) return filled(readNow(target, start, end - start));
      return handle()
        .read(target, 0, end - start, start)
        .then(({ bytesRead }) => filled(bytesRead));
    },
    rangeOf: (start, end, lastBytes) => fileRange(handle().fd, start, end, lastBytes),
    makeSearch: (start, end) => fileSearch(handle().fd, start, end),
  };
}
