import { script } from '../bundled/find-marks-script.js';
import { CR, LF, QUOTE } from '../characters.js';
import { copyBytes } from '../input/memory.js';
import { MAX_SCANNED_LENGTH, type Piece } from '../parsing/parser.js';
import { startWebAssembly } from '../web-assembly.js';

// A mark is a delimiter, a quote, an LF or a CR. Finding these is most of the work of reading CSV, so WebAssembly does
// it where it may. A mark is listed as one number: its place in the text, above the eight bits of its code.

export const CODE_BITS = 8;
export const CODE_MASK = 0xff;

/** A code unit takes up to three bytes. */
const MAX_BYTES = 3 * MAX_SCANNED_LENGTH;
/** For what the search reads and lists beyond the last byte. */
const SPARE = 1024;

type ListMarks = (length: number, delimiter: number, address: number) => void;

/** The marks of one piece. A thread has one such list, which each scanner fills in its turn. */
export class MarkList {
  /** The first stands for a line end before the text. A 0 follows the last. */
  readonly marks: Int32Array;
  /** Whoever has last filled it. */
  owner: object | undefined = undefined;
  private readonly bytes?: Uint8Array;
  private readonly listQuickly?: ListMarks;

  constructor() {
    const length = MAX_SCANNED_LENGTH + SPARE;
    const address = MAX_BYTES + SPARE;
    const started = startWebAssembly<{ listMarks: ListMarks }>(script, address + length * Int32Array.BYTES_PER_ELEMENT);
    this.listQuickly = started?.exports.listMarks;
    this.bytes = started && new Uint8Array(started.buffer, 0, MAX_BYTES);
    this.marks = started ? new Int32Array(started.buffer, address, length) : new Int32Array(length);
    this.marks[0] = (-1 << CODE_BITS) | LF;
  }

  fill(owner: object, { text, utf8 }: Piece, delimiter: number): void {
    const { bytes, marks } = this;
    this.owner = owner;
    if (!bytes) return listMarksPlainly(text, delimiter, marks);
    if (utf8) copyBytes(utf8, bytes, 0);
    const length = utf8?.length ?? new TextEncoder().encodeInto(text, bytes).written;
    this.listQuickly!(length, delimiter, marks.byteOffset + marks.BYTES_PER_ELEMENT);
  }
}

function listMarksPlainly(text: string, delimiter: number, marks: Int32Array): void {
  // Looked up on the text inside the loop, these two can double the time of a page's later jobs in Chromium.
  const { length } = text;
  const { charCodeAt } = String.prototype;
  let count = 1;
  for (let at = 0; at < length; at++) {
    const code = charCodeAt.call(text, at);
    if (code === delimiter || code === QUOTE || code === LF || code === CR) marks[count++] = (at << CODE_BITS) | code;
  }
  marks[count] = 0;
}
