import { InputFault } from './fault.js';

const LF = 10;

/** Cuts text that comes in pieces into lines. No character is searched twice, however long its line. */
export class LineSplitter {
  /** How many lines it has given. */
  count = 0;
  /** While true, a NUL is refused. The first line that holds anything turns it off. */
  suspectUtf16 = false;
  private partial = '';
  private afterCr = false;

  constructor(private readonly maxLength: number) {}

  /** Adds the lines that `text` completes to `lines`, where they stay if it throws. */
  split(text: string, lines: string[]): void {
    if (text === '') return;
    const { maxLength } = this;
    let start = this.afterCr && text.charCodeAt(0) === LF ? 1 : 0;
    let lf = text.indexOf('\n', start);
    let cr = text.indexOf('\r', start);
    // Whether the next line lies wholly within `text`, and needs no check but for its length.
    let plain = false;
    while (lf >= 0 || cr >= 0) {
      const end = cr < 0 || (lf >= 0 && lf < cr) ? lf : cr;
      if (plain && end - start <= maxLength) {
        lines.push(copy(text, start, end));
        this.count++;
      } else {
        lines.push(this.complete(text.slice(start, end)));
        plain = !this.suspectUtf16;
      }
      start = end === cr && lf === cr + 1 ? end + 2 : end + 1;
      if (lf >= 0 && lf < start) lf = text.indexOf('\n', start);
      if (end === cr) cr = text.indexOf('\r', start);
    }
    this.afterCr = text.endsWith('\r');
    const rest = text.slice(start);
    this.check(rest);
    this.partial += rest;
  }

  /** Adds the last line, if it had no line end. */
  end(lines: string[]): void {
    if (this.partial !== '') lines.push(this.complete(''));
  }

  private complete(piece: string): string {
    this.check(piece);
    const line = this.partial === '' ? copy(piece, 0, piece.length) : flatten(this.partial + piece);
    this.partial = '';
    if (this.suspectUtf16 && line !== '') this.suspectUtf16 = false;
    this.count++;
    return line;
  }

  private check(piece: string): void {
    if (this.suspectUtf16 && piece.includes('\0')) {
      throw new InputFault(
        "it holds NUL characters, as binary data or UTF-16 with no byte-order mark does. For UTF-16, pass encoding: 'utf-16le' or 'utf-16be'.",
      );
    }
    if (this.partial.length + piece.length > this.maxLength) {
      throw new InputFault(
        `it is longer than ${this.maxLength} characters. Check that the input is lines of text, or raise maxLineLength.`,
      );
    }
  }
}

/** V8 makes a slice a view, so one line that is kept would keep its whole chunk in memory. A joined string gets storage of its own. */
function copy(text: string, start: number, end: number): string {
  return start === end ? '' : flatten(text[start] + text.slice(start + 1, end));
}

/**
 * Reading a character makes V8 copy the parts of a joined string into one.
 * No line starts with LF: the test only keeps the read from being dropped.
 */
function flatten(joined: string): string {
  return joined.charCodeAt(0) === LF ? '' : joined;
}
