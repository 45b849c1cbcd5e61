import { script } from '../bundled/count-line-ends-script.js';
import { CR, LF } from '../characters.js';
import { codeAt, indexOfCode, partsOf, type Chunk } from '../input/chunks.js';
import { copyBytes } from '../input/memory.js';
import { startWebAssembly } from '../web-assembly.js';

/** So many bytes are copied and counted at a time, which stay in the processor's nearest cache but one. */
const WINDOW_BYTES = 32 * 1024;
const VECTOR_BYTES = 16;

type Counter = { exports: { countLineEnds(at: number, end: number): number }; buffer: ArrayBuffer };

let counter: Counter | false | undefined;

/** How many lines end in a chunk. `codeBefore` is that of the byte before it, in case that is half of a CRLF. */
export function countLineEnds(chunk: Chunk, separator: string | undefined, codeBefore = 0): number {
  if (separator !== undefined) return countSeparators(chunk, separator);
  counter ??= startWebAssembly<Counter['exports']>(script, WINDOW_BYTES + 2 * VECTOR_BYTES) ?? false;
  return counter && typeof chunk !== 'string'
    ? countQuickly(chunk, codeBefore, counter)
    : countPlainly(chunk, codeBefore);
}

function countQuickly(bytes: Uint8Array, codeBefore: number, { exports, buffer }: Counter): number {
  const memory = new Uint8Array(buffer);
  let count = 0;
  memory[VECTOR_BYTES - 1] = codeBefore;
  for (const window of partsOf(bytes, WINDOW_BYTES)) {
    const end = VECTOR_BYTES + window.length;
    copyBytes(window, memory, VECTOR_BYTES);
    memory.fill(0, end, end + VECTOR_BYTES);
    count += exports.countLineEnds(VECTOR_BYTES, end);
    memory[VECTOR_BYTES - 1] = memory[end - 1];
  }
  return count;
}

export function countPlainly(chunk: Chunk, codeBefore: number): number {
  let count = 0;
  for (let at = indexOfCode(chunk, CR); at >= 0; at = indexOfCode(chunk, CR, at + 1)) count++;
  for (let at = indexOfCode(chunk, LF); at >= 0; at = indexOfCode(chunk, LF, at + 1)) {
    if ((at > 0 ? codeAt(chunk, at - 1) : codeBefore) !== CR) count++;
  }
  return count;
}

/** Where a chunk is bytes, the separator is one character of ASCII. */
function countSeparators(chunk: Chunk, separator: string): number {
  const find = (from: number): number =>
    typeof chunk === 'string' ? chunk.indexOf(separator, from) : indexOfCode(chunk, separator.charCodeAt(0), from);
  let count = 0;
  for (let at = find(0); at >= 0; at = find(at + separator.length)) count++;
  return count;
}
