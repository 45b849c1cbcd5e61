import { fstatSync, ReadStream, statSync } from 'node:fs';
import { MAX_CHUNK_BYTES } from '../input/file-position.js';

const DEFAULT_READ_BYTES = 64 * 1024;

/**
 * Has a stream of a regular file read in large chunks, unless its maker has chosen their size. Each read is a trip to
 * another thread, and small ones take longer than the workers' parsing.
 */
export function widenReads(stream: object): void {
  if (!(stream instanceof ReadStream) || stream.readableHighWaterMark !== DEFAULT_READ_BYTES) return;
  if (stream.readableLength > 0 || stream.readableFlowing || !isRegularFile(stream)) return;
  // Asking for more than the high-water mark raises it.
  stream.read(MAX_CHUNK_BYTES);
}

function isRegularFile({ path, fd }: ReadStream & { fd?: unknown }): boolean {
  try {
    return (typeof fd === 'number' ? fstatSync(fd) : statSync(path)).isFile();
  } catch {
    // The stream reports it.
    return false;
  }
}
