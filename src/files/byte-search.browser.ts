// A browser's own search looks at one byte at a time. These pass over sixteen at a time, until those hold the byte.

const WORD_BYTES = 4;
const STEP_WORDS = 4;
const STEP_BYTES = STEP_WORDS * WORD_BYTES;
const LOW_BITS = 0x01010101;
const HIGH_BITS = 0x80808080 | 0;
/** What is nearer than this is found sooner than a view of words is made. */
const NEAR_BYTES = 256;

export function indexOfByte(bytes: Uint8Array, byte: number, from: number): number {
  const nearEnd = Math.min(bytes.length, from + NEAR_BYTES);
  for (let at = from; at < nearEnd; at++) if (bytes[at] === byte) return at;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const pattern = Math.imul(byte, LOW_BITS);
  let start = Math.max(from, nearEnd);
  while (start + STEP_BYTES <= bytes.length && !stepHolds(view, start, pattern)) start += STEP_BYTES;
  return bytes.indexOf(byte, start);
}

export function lastIndexOfByte(bytes: Uint8Array, byte: number): number {
  let end = Math.max(0, bytes.length - NEAR_BYTES);
  for (let at = bytes.length - 1; at >= end; at--) if (bytes[at] === byte) return at;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const pattern = Math.imul(byte, LOW_BITS);
  while (end >= STEP_BYTES && !stepHolds(view, end - STEP_BYTES, pattern)) end -= STEP_BYTES;
  return end > 0 ? bytes.lastIndexOf(byte, end - 1) : -1;
}

/** `pattern` has the byte in each of its four places. */
function stepHolds(view: DataView, start: number, pattern: number): boolean {
  const first = borrowsOf(view.getInt32(start, true) ^ pattern);
  const second = borrowsOf(view.getInt32(start + WORD_BYTES, true) ^ pattern);
  const third = borrowsOf(view.getInt32(start + 2 * WORD_BYTES, true) ^ pattern);
  const fourth = borrowsOf(view.getInt32(start + 3 * WORD_BYTES, true) ^ pattern);
  return ((first | second | third | fourth) & HIGH_BITS) !== 0;
}

/** The result has a high bit set in some byte exactly if the word has a byte that is 0. */
function borrowsOf(word: number): number {
  return ((word - LOW_BITS) | 0) & ~word;
}
