import type { Rows } from '../../steps/read.js';
import type { Sink } from '../../steps/step.js';
import { readingBlocks, type Parser, type TextSettings } from '../blocks/read-block.js';
import type { Decoded } from '../encodings/decoding.js';
import type { Column } from './columns.js';
import { makeRowBuilder, type RowBuilder } from './row-builder.js';
import { RowReader, UNCLOSED_QUOTE } from './row-reader.js';

export interface CsvSettings extends TextSettings {
  delimiter: string;
  /** With none, each row is an array. */
  columns?: Column[];
}

/** Reads the blocks of `pullCsv`. */
export const readCsv = /* @__PURE__ */ readingBlocks((settings: CsvSettings): Parser => {
  const buildRow = settings.columns && makeRowBuilder(settings.columns);
  return (decoded, itemsAreKept) => new CsvRows(decoded, settings, buildRow, itemsAreKept);
});

class CsvRows implements Rows {
  count = 0;
  lines = 0;
  fault: string | undefined = undefined;
  private readonly row: RowReader;

  constructor(
    private readonly decoded: Decoded,
    private readonly settings: CsvSettings,
    private readonly buildRow: RowBuilder | undefined,
    itemsAreKept: boolean,
  ) {
    this.row = new RowReader(decoded.text, settings.delimiter, itemsAreKept);
  }

  pushTo(sink: Sink): boolean {
    const { row, buildRow } = this;
    const { cells } = row;
    const width = this.settings.columns?.length ?? Infinity;
    while (row.readRow()) {
      this.fault = this.findFault(width);
      this.lines = row.linesBefore;
      if (this.fault !== undefined) return true;
      if (row.filledWidth === 0 || (width > 1 && isLineOfSpaces(row))) continue;
      for (let lacking = row.cellCount; buildRow && lacking < width; lacking++) cells[lacking] = '';
      this.count++;
      if (!sink.push(buildRow ? buildRow(cells) : cells.slice(0, row.cellCount))) return false;
    }
    this.lines = row.linesRead;
    this.fault = this.decoded.fault;
    return true;
  }

  private findFault(width: number): string | undefined {
    const { row, decoded } = this;
    const { maxLineLength, delimiter } = this.settings;
    const isCutByBadBytes = decoded.fault !== undefined && (row.fault === UNCLOSED_QUOTE || !row.hasLineEnd);
    if (isCutByBadBytes) return decoded.fault;
    if (row.fault !== undefined) return row.fault;
    if (row.rowLength > maxLineLength) return describeLongRow(maxLineLength);
    return row.filledWidth > width ? describeWideRow(row.filledWidth, width, delimiter) : undefined;
  }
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
