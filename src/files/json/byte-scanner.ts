import { copyText, CR, LF } from '../characters.js';
import { afterLastLineEnd } from '../input/chunks.js';
import type { Piece } from '../parsing/parser.js';

/** As signed bytes: a character that begins with this byte or a higher one has three bytes, or four. */
const FIRST_THREE_BYTE_LEAD = 0b1110_0000 - 256;
const FIRST_FOUR_BYTE_LEAD = 0b1111_0000 - 256;

/**
 * Goes through a piece's UTF-8 bytes, which V8 reads three times as fast as a string's characters, and cuts values out
 * of its text. A scanner reads only what is usual and right. It leaves all else, and every fault, to a plain parser.
 */
export class ByteScanner {
  /** Signed, so that one comparison finds both control characters and those outside ASCII. */
  protected readonly bytes: Int8Array;
  protected readonly text: string;
  /** The place in the text after its last line end. Every scan stops at a line end, so none can pass it. */
  protected readonly end: number;
  /** The place in `bytes`, and by how much that is ahead of the place in `text`. */
  protected at = 0;
  protected extraBytes = 0;
  private readonly copiesText: boolean;

  constructor({ text, utf8 = new TextEncoder().encode(text), itemsAreKept }: Piece) {
    this.bytes = new Int8Array(utf8.buffer, utf8.byteOffset, utf8.length);
    this.text = text;
    this.end = afterLastLineEnd(text);
    this.copiesText = itemsAreKept;
  }

  /** The place in the text. */
  get position(): number {
    return this.at - this.extraBytes;
  }

  /** Goes on to a later place in the text. */
  moveTo(position: number): void {
    const { bytes } = this;
    const target = Math.min(position, this.end);
    if (bytes.length === this.text.length) this.at = target;
    while (this.position < target) this.at = bytes[this.at] < 0 ? this.passWideCharacter(this.at) : this.at + 1;
  }

  /** Gives the place after the character outside ASCII that begins at `at`. */
  protected passWideCharacter(at: number): number {
    const lead = this.bytes[at];
    // Four bytes are two code units.
    this.extraBytes += lead < FIRST_THREE_BYTE_LEAD ? 1 : 2;
    return at + (lead < FIRST_THREE_BYTE_LEAD ? 2 : lead < FIRST_FOUR_BYTE_LEAD ? 3 : 4);
  }

  /** Passes an LF, a CRLF or a CR. False if there is none. */
  protected passLineEnd(): boolean {
    const { bytes, at } = this;
    const code = bytes[at];
    if (code !== LF && code !== CR) return false;
    this.at = code === CR && at + 1 < bytes.length && bytes[at + 1] === LF ? at + 2 : at + 1;
    return true;
  }

  protected cut(start: number, end: number): string {
    const part = this.text.slice(start, end);
    return this.copiesText ? copyText(part) : part;
  }
}
