import type { ByteRange, RangeBytes } from './block.js';

/** No source in a browser cuts ranges. This takes the place of code that would import Node's files. */
export function readRange(_range: ByteRange): RangeBytes {
  return { fault: 'only Node reads a file by ranges. Pass a File, a Blob or a URL.' };
}
