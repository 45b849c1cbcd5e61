import type { Sink } from '../../steps/step.js';
import { isOneAsciiCharacter } from '../characters.js';
import type { ObjectBuilder, Values } from '../parsing/object-builder.js';
import { suitsScanner, type Parser, type Piece, type PieceRows, type TextSettings } from '../parsing/parser.js';
import { readingBlocks } from '../parsing/read-block.js';
import type { Column } from './columns.js';
import type { Dialect } from './dialect.js';
import type { ColumnType, KeptColumn } from './kept-columns.js';
import { convertNumbers, type DecimalMark } from './number-cells.js';
import { makeKeptBuilder, makeRowBuilder, makeSimpleBuilder, type SimpleBuilder } from './row-builder.js';
import { makeRowEndFinder } from './row-ends.js';
import { RowReader, UNCLOSED_QUOTE } from './row-reader.js';
import { RowScanner, type ScanPlan } from './row-scanner.js';

export interface CsvSettings extends TextSettings, Dialect {
  /** With none, each row is an array. */
  columns?: Column[];
  /** With these, a row has no others. */
  kept?: KeptColumn[];
  decimal?: DecimalMark;
}

/** Reads the blocks of `pullCsv`. */
export const readCsv = /* @__PURE__ */ readingBlocks((settings: CsvSettings): Parser => {
  const { columns, kept } = settings;
  const build = columns && (kept ? makeKeptBuilder(kept, columns.length) : makeRowBuilder(columns));
  const plan = planScan(settings);
  const [simple, copying] = [false, true].map((copies) => columns && makeSimpleBuilder(columns, kept, copies));
  return {
    makeCutFinder: () => makeRowEndFinder(settings),
    parse: (piece) => new CsvRows(piece, settings, plan, build, piece.itemsAreKept ? copying : simple),
  };
});

function planScan(settings: CsvSettings): ScanPlan | undefined {
  const { delimiter, quote, escape, trim, columns, kept, decimal = '.', maxLineLength } = settings;
  if (!isOneAsciiCharacter(delimiter) || trim || columns?.length === 0) return undefined;
  const types = columns?.map((): ColumnType | undefined => (kept ? undefined : 'string'));
  for (const { place, type } of kept ?? []) types![place] = type;
  const numberColumns = (kept ?? []).filter(({ type }) => type !== 'string').map(({ place }) => place);
  const codes = { delimiter: delimiter.charCodeAt(0), decimalMark: decimal.charCodeAt(0) };
  return { types, numberColumns, ...codes, maxLineLength, hasQuotes: quote !== false, hasEscapes: !!escape };
}

type Cells = Values & { readonly cellCount: number };

/** Has a scanner read the rows that it can, and a plain reader the others. */
class CsvRows implements PieceRows {
  count = 0;
  lines = 0;
  linesBeforeRow = 0;
  fault: string | undefined = undefined;
  private readonly row: RowReader;
  private readonly scanner: RowScanner | undefined;

  constructor(
    private readonly piece: Piece,
    private readonly settings: CsvSettings,
    plan: ScanPlan | undefined,
    private readonly build: ObjectBuilder | undefined,
    private readonly buildSimple: SimpleBuilder | undefined,
  ) {
    this.row = new RowReader(piece.text, settings, piece.itemsAreKept);
    this.scanner = plan && suitsScanner(piece) ? new RowScanner(piece, plan) : undefined;
  }

  pushTo(sink: Sink): boolean {
    const { scanner, buildSimple } = this;
    for (;;) {
      let item;
      if (scanner?.readRow()) {
        this.linesBeforeRow = this.lines;
        this.lines += scanner.rowLines;
        item = (buildSimple && scanner.buildIfSimple(buildSimple)) ?? this.itemOf(scanner);
      } else if (this.readPlainly()) item = this.itemOf(this.row);
      else return true;
      this.count++;
      if (!sink.push(item)) return false;
    }
  }

  skipBadRow(): string | undefined {
    const { row, piece } = this;
    // A long row may be the rest of the file, after a quote that should have closed.
    if (row.isEndInDoubt || row.rowLength > this.settings.maxLineLength) return undefined;
    this.fault = row.fault = undefined;
    this.passRow();
    return piece.text.slice(row.rowStart, row.rowStart + row.rowLength);
  }

  /** Goes on after the row that the plain reader has read. */
  private passRow(): void {
    const { row, scanner } = this;
    this.linesBeforeRow = row.linesBefore;
    this.lines = row.linesRead;
    if (scanner) scanner.position = row.position;
  }

  private itemOf(row: Cells): object {
    return this.build ? this.build(row) : toArray(row);
  }

  /** Reads the next row that is not blank, unless the rows have ended. */
  private readPlainly(): RowReader | undefined {
    const { row, scanner } = this;
    const { columns, kept, decimal = '.' } = this.settings;
    const width = columns?.length ?? Infinity;
    if (scanner) row.position = scanner.position;
    row.linesRead = this.lines;
    while (row.readRow()) {
      this.lines = row.linesBefore;
      this.fault = this.findFault(width);
      if (this.fault !== undefined) return undefined;
      if (row.filledWidth === 0 || (width > 1 && isLineOfSpaces(row))) continue;
      for (let lacking = row.cellCount; columns && lacking < width; lacking++) row.cells[lacking] = '';
      this.fault = kept && convertNumbers(row.cells, width, kept, decimal);
      if (this.fault !== undefined) return undefined;
      this.passRow();
      return row;
    }
    this.lines = row.linesRead;
    this.fault = this.piece.fault;
    return undefined;
  }

  private findFault(width: number): string | undefined {
    const { row, piece } = this;
    const { maxLineLength, delimiter } = this.settings;
    const isCutByBadBytes = piece.fault !== undefined && (row.fault === UNCLOSED_QUOTE || !row.hasLineEnd);
    if (isCutByBadBytes) return piece.fault;
    if (row.isEndInDoubt) return row.fault;
    if (row.rowLength > maxLineLength) return describeLongRow(maxLineLength);
    if (row.fault !== undefined) return row.fault;
    return row.filledWidth > width ? describeWideRow(row.filledWidth, width, delimiter) : undefined;
  }
}

function toArray(row: Cells): unknown[] {
  const cells = [];
  for (let column = 0; column < row.cellCount; column++) cells.push(row.valueAt(column));
  return cells;
}

/** People leave such lines by accident. Only in a file of one column could one be meant as a row. */
function isLineOfSpaces({ cells, rowLength }: RowReader): boolean {
  return cells[0].length === rowLength && cells[0].trim() === '';
}

export function describeLongRow(maxLineLength: number): string {
  return (
    `the row that begins here is longer than ${maxLineLength} characters. ` +
    'Check it for a quote that never closes, or raise maxLineLength.'
  );
}

function describeWideRow(filledWidth: number, width: number, delimiter: string): string {
  return (
    `cell ${filledWidth} of this row is filled, but the header's last column is column ${width}. ` +
    `Quote each cell that holds ${JSON.stringify(delimiter)}. If that is not the delimiter, pass delimiter; ` +
    'if the header is on a later line, pass skipLines.'
  );
}
