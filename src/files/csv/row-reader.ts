import { BACKSLASH, copyText, CR, LF, QUOTE } from '../characters.js';
import { isPadding, type Dialect } from './dialect.js';

const UNCLOSED_QUOTE_REMEDY =
  'Close the quote, and write a quote inside a quoted cell twice. If quotes are text here, pass quote: false.';

export const UNCLOSED_QUOTE =
  `a quote opens in this row and never closes. ${UNCLOSED_QUOTE_REMEDY} ` +
  `If the file writes a quote as \\", pass escape: '\\\\'.`;
const TEXT_AFTER_QUOTE =
  'a quote opens in this row and does not close where a cell ends: text follows the next quote. ' +
  UNCLOSED_QUOTE_REMEDY;

const NEEDS_ESCAPE = "a quoted cell holds \\\", as MySQL writes a quote. If the file does so, pass escape: '\\\\'.";
const NO_QUOTE = -1;

/** Reads CSV text row by row. The text must begin where a row begins. */
export class RowReader {
  /** The cells of the last row are the first `cellCount` of these. */
  readonly cells: string[] = [];
  cellCount = 0;
  /** The place of the row's last filled cell, from 1. It is 0 if no cell is filled. */
  filledWidth = 0;
  /** Where the row begins, and its length in characters, without its line end. */
  rowStart = 0;
  rowLength = 0;
  /** Whether a line end closed the row, and not the end of the text. */
  hasLineEnd = false;
  /** How many lines come before the row. */
  linesBefore = 0;
  /** How many lines have been read, the row's own included. */
  linesRead = 0;
  /** Why the row cannot be read. */
  fault: string | undefined = undefined;
  /** True if the fault hides where the row ends. Nothing may be read after it then. */
  isEndInDoubt = false;
  /** Where the next row begins. It may be moved on to a later row. */
  position = 0;

  // Each of these is the place where the character was last found, or the text's length. No stretch is searched twice.
  private nextDelimiter = -1;
  private nextLf = -1;
  private nextCr = -1;
  /** The end of the line in which `position` lies. */
  private lineEnd = 0;
  private readonly delimiterCode: number;

  constructor(
    private readonly text: string,
    private readonly dialect: Dialect,
    private readonly copiesCells: boolean,
  ) {
    this.delimiterCode = dialect.delimiter.charCodeAt(0);
  }

  /** Reads the next row, and says whether there was one. */
  readRow(): boolean {
    const { text, cells } = this;
    const rowStart = this.position;
    if (rowStart >= text.length) return false;
    this.rowStart = rowStart;
    this.linesBefore = this.linesRead;
    this.findLineEnd(rowStart);
    let cellCount = 0;
    let filledWidth = 0;
    // Each cell's reader leaves `position` just after the delimiter or line end that closes the cell.
    do {
      const opening = this.findOpeningQuote(cellCount === 0);
      const cell = opening === NO_QUOTE ? this.readPlainCell() : this.readQuotedCell(opening);
      cells[cellCount++] = this.copiesCells ? copyText(cell) : cell;
      if (cell.length > 0) filledWidth = cellCount;
    } while (this.position <= this.lineEnd);
    this.cellCount = cellCount;
    this.filledWidth = filledWidth;
    this.rowLength = this.lineEnd - rowStart;
    this.hasLineEnd = this.lineEnd < text.length;
    this.position = this.passLineEnd();
    return true;
  }

  valueAt(column: number): unknown {
    return this.cells[column];
  }

  private readPlainCell(): string {
    const start = this.position;
    if (this.nextDelimiter < start) this.nextDelimiter = this.find(this.dialect.delimiter, start);
    const end = this.nextDelimiter < this.lineEnd ? this.nextDelimiter : this.lineEnd;
    this.position = end + 1;
    if (!this.dialect.trim) return this.text.slice(start, end);
    const first = this.passPadding(start);
    let last = end;
    while (last > first && isPadding(this.text.charCodeAt(last - 1), this.dialect)) last--;
    return this.text.slice(first, last);
  }

  private findOpeningQuote(isFirstCell: boolean): number {
    const { quote, trim } = this.dialect;
    const at = isFirstCell && !trim ? this.position : this.passPadding(this.position);
    return quote !== false && at < this.lineEnd && this.text.charCodeAt(at) === QUOTE ? at : NO_QUOTE;
  }

  private passPadding(from: number): number {
    let at = from;
    while (at < this.lineEnd && isPadding(this.text.charCodeAt(at), this.dialect)) at++;
    return at;
  }

  private readQuotedCell(opening: number): string {
    const { text } = this;
    const { delimiter, escape, trim } = this.dialect;
    let closing = this.findUnescapedQuote(opening + 1);
    let hasDoubledQuote = false;
    while (closing + 1 < text.length && text.charCodeAt(closing + 1) === QUOTE) {
      hasDoubledQuote = true;
      closing = this.findUnescapedQuote(closing + 2);
    }
    const content = text.slice(opening + 1, closing);
    if (closing === text.length) return this.fail(UNCLOSED_QUOTE);
    const spansLines = this.lineEnd < closing;
    while (this.lineEnd < closing) this.findLineEnd(this.passLineEnd());
    const cellEnd = trim ? this.passPadding(closing + 1) : closing + 1;
    if (cellEnd === this.lineEnd || text.charCodeAt(cellEnd) === this.delimiterCode) {
      this.position = cellEnd + 1;
      if (escape) return content.replace(/\\(["\\])|"(")/g, '$1$2');
      return hasDoubledQuote ? content.replaceAll('""', '"') : content;
    }
    if (!escape && `${content}"`.includes('\\"')) return this.fail(NEEDS_ESCAPE);
    // In `"Weird Al" Yankovic` the quotes are text. Where they would join cells or rows, one of them is a mistake.
    if (spansLines) return this.fail(TEXT_AFTER_QUOTE);
    if (content.includes(delimiter)) {
      this.fault ??= TEXT_AFTER_QUOTE;
      this.position = closing;
    }
    return this.readPlainCell();
  }

  private findUnescapedQuote(from: number): number {
    const { text } = this;
    if (!this.dialect.escape) return this.find('"', from);
    for (let at = from; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === QUOTE) return at;
      if (code === BACKSLASH) at++;
    }
    return text.length;
  }

  private fail(fault: string): string {
    this.fault = fault;
    this.isEndInDoubt = true;
    this.position = this.text.length + 1;
    return '';
  }

  private findLineEnd(from: number): void {
    if (this.nextLf < from) this.nextLf = this.find('\n', from);
    if (this.nextCr < from) this.nextCr = this.find('\r', from);
    this.lineEnd = this.nextLf < this.nextCr ? this.nextLf : this.nextCr;
  }

  /** Counts the present line, and returns where the next begins. */
  private passLineEnd(): number {
    const { text, lineEnd } = this;
    this.linesRead++;
    const isCrlf = lineEnd + 1 < text.length && text.charCodeAt(lineEnd) === CR && text.charCodeAt(lineEnd + 1) === LF;
    return lineEnd + (isCrlf ? 2 : 1);
  }

  private find(character: string, from: number): number {
    const at = this.text.indexOf(character, from);
    return at < 0 ? this.text.length : at;
  }
}
