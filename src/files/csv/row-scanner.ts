import { CR, LF, QUOTE, SPACE } from '../characters.js';
import type { Piece } from '../parsing/read-block.js';
import { Scanner } from '../parsing/scanner.js';

/** What to make of a column's cells. */
export const SKIP = 0;
export const TEXT = 1;
export const NUMBER = 2;
export const NUMBER_OR_NULL = 3;

/** No byte has this value. */
const NO_MARK = 256;

/** How to scan one file's rows. */
export interface ScanPlan {
  /** By column. With none, a row has any number of cells, all text. */
  readonly uses?: readonly number[];
  /** Both are codes in ASCII. */
  readonly delimiter: number;
  readonly decimalMark: number;
  readonly maxLineLength: number;
}

/** Reads the rows that are filled, well formed and no wider than the header, and cuts out only the wanted cells. */
export class RowScanner extends Scanner {
  /** By column. The cells of the last row are among the first `cellCount` of these. */
  readonly cells: unknown[] = [''];
  cellCount = 0;
  /** How many lines the last row has. */
  rowLines = 0;

  constructor(
    piece: Piece,
    private readonly plan: ScanPlan,
  ) {
    super(piece);
  }

  /** With `false`, it has not moved. */
  readRow(): boolean {
    const { at, extraBytes, position } = this;
    if (position >= this.end) return false;
    this.rowLines = 1;
    const filledLength = this.readCells();
    const length = this.position - position;
    // A row of one cell that begins like this may be a line of spaces.
    const mayBeBlank = filledLength === length && this.bytes[at] <= SPACE;
    if (filledLength > 0 && !mayBeBlank && length <= this.plan.maxLineLength && this.passLineEnd()) return true;
    this.at = at;
    this.extraBytes = extraBytes;
    return false;
  }

  /** Gives the length of all the row's cells together, or 0 to refuse it. The cells that a row lacks are empty. */
  private readCells(): number {
    const { bytes, cells } = this;
    const { uses, delimiter } = this.plan;
    let { at } = this;
    let filledLength = 0;
    let column = 0;
    let hasMore;
    do {
      const use = uses === undefined ? TEXT : uses[column];
      const start = at - this.extraBytes;
      let code = bytes[at];
      if (code === QUOTE || use > TEXT) {
        this.at = at;
        const length = use > TEXT ? this.readNumberCell(column, use) : this.readQuotedCell(column, use);
        at = this.at;
        code = bytes[at];
        if (length < 0 || (code !== delimiter && code !== LF && code !== CR)) return 0;
        filledLength += length;
      } else {
        for (;;) {
          while (code > CR && code !== delimiter) code = bytes[++at];
          if (code === delimiter || code === LF || code === CR) break;
          at = code < 0 ? this.passWideCharacter(at) : at + 1;
          code = bytes[at];
        }
        const end = at - this.extraBytes;
        if (use === TEXT) cells[column] = this.cut(start, end);
        filledLength += end - start;
      }
      if (code === delimiter) at++;
      column++;
      hasMore = uses === undefined ? code === delimiter : column < uses.length;
    } while (hasMore);
    this.at = at;
    this.cellCount = column;
    return filledLength;
  }

  /** Gives the cell's length, or -1 to refuse it. */
  private readQuotedCell(column: number, use: number): number {
    const { bytes } = this;
    const start = this.position + 1;
    let at = this.at + 1;
    let hasDoubledQuote = false;
    for (;;) {
      let code = bytes[at];
      while (code > CR && code !== QUOTE) code = bytes[++at];
      if (code === QUOTE) {
        if (bytes[at + 1] !== QUOTE) break;
        hasDoubledQuote = true;
        at++;
      } else if (code === LF || code === CR) {
        if (at + 1 - this.extraBytes >= this.end) return -1;
        if (code === CR || bytes[at - 1] !== CR) this.rowLines++;
      }
      at = code < 0 ? this.passWideCharacter(at) : at + 1;
    }
    this.at = at + 1;
    const end = at - this.extraBytes;
    if (use === TEXT) {
      this.cells[column] = hasDoubledQuote ? this.cut(start, end).replaceAll('""', '"') : this.cut(start, end);
    }
    return end - start;
  }

  /** Gives the length of the number, or -1 to refuse it. */
  private readNumberCell(column: number, use: number): number {
    const { bytes } = this;
    const { delimiter, decimalMark } = this.plan;
    const isQuoted = bytes[this.at] === QUOTE;
    const start = isQuoted ? ++this.at : this.at;
    const value = this.readDecimal(isQuoted || decimalMark !== delimiter ? decimalMark : NO_MARK);
    const length = this.at - start;
    if (isQuoted && bytes[this.at++] !== QUOTE) return -1;
    if (length === 0 ? use === NUMBER : value === Infinity) return -1;
    this.cells[column] = length === 0 ? null : value;
    return length;
  }
}
