import type { TextSettings } from '../parsing/parser.js';
import type { Decoded } from '../encodings/decoding.js';
import { describeLongLine } from '../fault.js';
import { canSkipLongLine } from './line-ends.js';

/** Reads a block's text line by line. */
export class LineReader {
  readonly text: string;
  /** Where the next line begins, and how many come before it. */
  position = 0;
  lines = 0;
  /** Why there is no further line, unless the text has ended well. */
  fault: string | undefined = undefined;
  /** The line that has the fault, and where the next begins. */
  private badLine: { text: string; next: number } | undefined = undefined;
  // Each of these is the place where the character was last found, or the text's length. No stretch is searched twice.
  private nextLf = -1;
  private nextCr = -1;

  constructor(
    private readonly decoded: Decoded,
    private readonly settings: TextSettings,
  ) {
    this.text = decoded.text;
  }

  get linesBeforeRow(): number {
    return this.lines - 1;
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
    if (end - start > maxLineLength) {
      const badText = canSkipLongLine(separator) ? text.slice(start, start + maxLineLength) : undefined;
      return this.stop(describeLongLine(maxLineLength), badText);
    }
    this.lines++;
    return text.slice(start, end);
  }

  skipBadRow(): string | undefined {
    const { badLine } = this;
    if (!badLine) return undefined;
    this.position = badLine.next;
    this.lines++;
    this.fault = this.badLine = undefined;
    return badLine.text;
  }

  /** There are no further lines, unless the one with `badText` is skipped. */
  stop(fault: string | undefined, badText?: string): undefined {
    if (badText !== undefined) this.badLine = { text: badText, next: this.position };
    this.fault ??= fault;
    this.position = this.text.length;
    return undefined;
  }

  private find(lineEnd: string): number {
    const at = this.text.indexOf(lineEnd, this.position);
    return at < 0 ? this.text.length : at;
  }
}
