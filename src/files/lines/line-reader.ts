import type { TextSettings } from '../parsing/read-block.js';
import type { Decoded } from '../encodings/decoding.js';
import { describeLongLine } from '../fault.js';

export interface LineSettings extends TextSettings {
  separator?: string;
}

/** Reads a block's text line by line. */
export class LineReader {
  readonly text: string;
  /** Where the next line begins, and how many come before it. */
  position = 0;
  lines = 0;
  /** Why there is no further line, unless the text has ended well. */
  fault: string | undefined = undefined;
  // Each of these is the place where the character was last found, or the text's length. No stretch is searched twice.
  private nextLf = -1;
  private nextCr = -1;

  constructor(
    private readonly decoded: Decoded,
    private readonly settings: LineSettings,
  ) {
    this.text = decoded.text;
  }

  /** The next line, without its end. */
  readLine(): string | undefined {
    const { text, position: start } = this;
    const { separator, maxLineLength } = this.settings;
    if (start >= text.length) return this.stop(this.decoded.fault);
    let end;
    if (separator === undefined) {
      if (this.nextLf < start) this.nextLf = this.find('\n');
      if (this.nextCr < start) this.nextCr = this.find('\r');
      end = Math.min(this.nextLf, this.nextCr);
      this.position = this.nextLf === end + 1 ? end + 2 : end + 1;
    } else {
      end = this.find(separator);
      this.position = end + separator.length;
    }
    // What follows the last line end is a line only if it was not cut short by a fault.
    if (end === text.length && this.decoded.fault !== undefined) return this.stop(this.decoded.fault);
    if (end - start > maxLineLength) return this.stop(describeLongLine(maxLineLength));
    this.lines++;
    return text.slice(start, end);
  }

  /** There are no further lines. */
  stop(fault: string | undefined): undefined {
    this.fault ??= fault;
    this.position = this.text.length;
    return undefined;
  }

  private find(lineEnd: string): number {
    const at = this.text.indexOf(lineEnd, this.position);
    return at < 0 ? this.text.length : at;
  }
}
