import { copyText, CR, LF, QUOTE, SPACE } from '../characters.js';
import { afterLastLineEnd } from '../input/chunks.js';
import type { Values } from '../parsing/object-builder.js';
import type { Piece } from '../parsing/parser.js';
import type { ColumnType } from './kept-columns.js';
import { CODE_BITS, CODE_MASK, MarkList } from './marks.js';
import { readShortNumber } from './number-cells.js';
import type { SimpleBuilder } from './row-builder.js';

/** How to scan one file's rows. */
export interface ScanPlan {
  /** By column, with none for one that is not kept. Without them, a row has any number of cells, all text. */
  readonly types?: readonly (ColumnType | undefined)[];
  readonly numberColumns: readonly number[];
  /** Both are codes in ASCII. */
  readonly delimiter: number;
  readonly decimalMark: number;
  readonly maxLineLength: number;
  readonly hasQuotes: boolean;
  readonly hasEscapes: boolean;
}

/** In place of a mark's index: the row is left to the plain reader. */
const REFUSED = -1;

let sharedList: MarkList | undefined;

/**
 * Goes from mark to mark through the rows that are filled, well formed and no wider than the header. It leaves all
 * others, and every fault, to the plain reader.
 */
export class RowScanner implements Values {
  /** Where the next row begins. It may be moved on to a later row. */
  position = 0;
  /** Of the last row. */
  cellCount = 0;
  rowLines = 0;
  private readonly list = (sharedList ??= new MarkList());
  private readonly marks = this.list.marks;
  private readonly text: string;
  /** The place after the last line end. Every scan stops at a line end, so none can pass it. */
  private readonly end: number;
  private readonly width: number;
  /** The indexes of the marks before the last row, and at its end. */
  private first = 0;
  private last = 0;
  /** The cells before this column lie each between two marks. Other cells, and the numbers, are among `values`. */
  private simpleCells = 0;
  private readonly values: unknown[];

  constructor(
    private readonly piece: Piece,
    private readonly plan: ScanPlan,
  ) {
    this.text = piece.text;
    this.end = afterLastLineEnd(piece.text);
    this.width = plan.types?.length ?? 0;
    this.values = new Array(2 * this.width).fill('');
  }

  readRow(): boolean {
    const { marks, position, plan } = this;
    if (position >= this.end) return false;
    if (this.list.owner !== this) this.list.fill(this, this.piece, plan.delimiter);
    let first = this.last;
    while (marks[first] >> CODE_BITS < position - 1) first++;
    this.first = first;
    this.rowLines = 1;
    let last = first + 1;
    while ((marks[last] & CODE_MASK) === plan.delimiter) last++;
    const count = last - first;
    const isSimple = (marks[last] & CODE_MASK) !== QUOTE && (count === this.width || (this.width === 0 && count > 1));
    last = isSimple ? this.takeSimpleCells(count) : this.takeCells();
    if (last === REFUSED) return false;
    const end = marks[last] >> CODE_BITS;
    if (end - position > plan.maxLineLength) return false;
    const isCrlf = (marks[last] & CODE_MASK) === CR && this.isJustAfter(last, LF);
    this.last = isCrlf ? last + 1 : last;
    this.position = isCrlf ? end + 2 : end + 1;
    return true;
  }

  /** A column's text is at its own place, and its number at that plus the header's width. */
  valueAt(place: number): unknown {
    if (place >= this.simpleCells) return this.values[place];
    const mark = this.first + place;
    return this.cut((this.marks[mark] >> CODE_BITS) + 1, this.marks[mark + 1] >> CODE_BITS);
  }

  /** The last row's object, unless it has quotes or lacks cells. */
  buildIfSimple(build: SimpleBuilder): object | undefined {
    return this.simpleCells > 0 ? build(this.text, this.marks, this.first, this.values, copyText) : undefined;
  }

  private cut(start: number, end: number): string {
    const cell = this.text.slice(start, end);
    return this.piece.itemsAreKept ? copyText(cell) : cell;
  }

  /** For a row with no quote and no lacking cell. Gives the index of its line end. */
  private takeSimpleCells(count: number): number {
    const { marks, first } = this;
    const { numberColumns } = this.plan;
    const isFilled = (marks[first + count] >> CODE_BITS) - this.position >= count;
    this.simpleCells = this.cellCount = count;
    for (let k = 0; k < numberColumns.length; k++) {
      const mark = first + numberColumns[k];
      if (!this.takeNumber(numberColumns[k], (marks[mark] >> CODE_BITS) + 1, marks[mark + 1] >> CODE_BITS)) {
        return REFUSED;
      }
    }
    return isFilled ? first + count : REFUSED;
  }

  /** The same for any other row. */
  private takeCells(): number {
    const { marks, width } = this;
    const { hasQuotes, hasEscapes } = this.plan;
    let mark = this.first;
    let column = 0;
    let isFilled = false;
    do {
      const opening = mark + 1;
      const isQuoted = hasQuotes && this.isJustAfter(mark, QUOTE);
      const start = (marks[mark] >> CODE_BITS) + (isQuoted ? 2 : 1);
      if (isQuoted ? hasEscapes : hasQuotes && this.isPaddedQuote(start, opening)) return REFUSED;
      if (isQuoted) mark = this.findEndOfQuotedCell(opening);
      else for (mark++; (marks[mark] & CODE_MASK) === QUOTE;) mark++;
      if (mark === REFUSED) return REFUSED;
      const end = (marks[mark] >> CODE_BITS) - (isQuoted ? 1 : 0);
      isFilled ||= end > start;
      if (!this.takeCell(column++, start, end, isQuoted && mark > opening + 2)) return REFUSED;
    } while ((marks[mark] & CODE_MASK) === this.plan.delimiter);
    // A row of one cell may be a line of spaces.
    if (!isFilled || (column === 1 && width !== 1)) return REFUSED;
    this.simpleCells = 0;
    this.cellCount = column;
    for (; column < width; column++) if (!this.takeCell(column, 0, 0, false)) return REFUSED;
    return mark;
  }

  /** Gives the index of the delimiter or line end just after the closing quote. */
  private findEndOfQuotedCell(opening: number): number {
    const { marks } = this;
    for (let mark = opening + 1; ; mark++) {
      const code = marks[mark] & CODE_MASK;
      if (code === QUOTE) {
        const isNextAdjacent = marks[mark + 1] >> CODE_BITS === (marks[mark] >> CODE_BITS) + 1;
        if (!isNextAdjacent) return REFUSED;
        if ((marks[++mark] & CODE_MASK) !== QUOTE) return mark;
      } else if (code !== this.plan.delimiter) {
        if ((marks[mark] >> CODE_BITS) + 1 >= this.end) return REFUSED;
        if (code === LF || !this.isJustAfter(mark, LF)) this.rowLines++;
      }
    }
  }

  /** False if the cell is not what its column should hold. */
  private takeCell(column: number, start: number, end: number, mayHoldQuotes: boolean): boolean {
    const { types } = this.plan;
    if (types && column >= types.length) return start === end;
    const type = types ? types[column] : 'string';
    if (type !== 'string') return type === undefined || this.takeNumber(column, start, end);
    const cell = this.cut(start, end);
    this.values[column] = mayHoldQuotes && cell.includes('"') ? cell.replaceAll('""', '"') : cell;
    return true;
  }

  private takeNumber(column: number, start: number, end: number): boolean {
    const value = start === end ? null : readShortNumber(this.text, start, end, this.plan.decimalMark);
    this.values[this.width + column] = value;
    return value === null ? this.plan.types![column] === 'number?' : !Number.isNaN(value);
  }

  /** Whether a mark is a quote with only spaces between `start` and itself. */
  private isPaddedQuote(start: number, mark: number): boolean {
    if ((this.marks[mark] & CODE_MASK) !== QUOTE) return false;
    let at = start;
    while (this.text.charCodeAt(at) === SPACE) at++;
    return at === this.marks[mark] >> CODE_BITS;
  }

  /** Whether the very next character after a mark has this code. */
  private isJustAfter(mark: number, code: number): boolean {
    return this.marks[mark + 1] === ((((this.marks[mark] >> CODE_BITS) + 1) << CODE_BITS) | code);
  }
}
