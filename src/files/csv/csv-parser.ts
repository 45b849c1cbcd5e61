import type { BlockParser, ParsedBlock } from '../blocks.js';
import { makeBlockDecoder } from '../encodings/block-decoder.js';
import type { Decoding } from '../encodings/decoding.js';
import type { Column } from './columns.js';
import { makeRowBuilder } from './row-builder.js';
import { RowReader, UNCLOSED_QUOTE } from './row-reader.js';

export interface CsvSettings {
  decoding: Decoding;
  maxLineLength: number;
  delimiter: string;
  /** With none, each row is an array. */
  columns?: Column[];
}

/** The parser of `pullCsv`. */
export function makeCsvParser(settings: unknown, itemsAreKept: boolean): BlockParser {
  const { decoding, maxLineLength, delimiter, columns } = settings as CsvSettings;
  const decode = makeBlockDecoder(decoding);
  const buildRow = columns && makeRowBuilder(columns);
  const width = columns?.length ?? Infinity;

  const findFault = (row: RowReader, decodingFault: string | undefined): string | undefined => {
    const isCutByBadBytes = decodingFault !== undefined && (row.fault === UNCLOSED_QUOTE || !row.hasLineEnd);
    if (isCutByBadBytes) return decodingFault;
    if (row.fault !== undefined) return row.fault;
    if (row.rowLength > maxLineLength) return describeLongRow(maxLineLength);
    return row.filledWidth > width ? describeWideRow(row.filledWidth, width, delimiter) : undefined;
  };

  return (block): ParsedBlock => {
    const decoded = decode(block);
    const row = new RowReader(decoded.text, delimiter, itemsAreKept);
    const { cells } = row;
    const values: unknown[] = [];
    while (row.readRow()) {
      const fault = findFault(row, decoded.fault);
      if (fault !== undefined) return { values, lines: row.linesBefore, fault };
      if (row.filledWidth === 0 || (width > 1 && isLineOfSpaces(row))) continue;
      if (buildRow) {
        for (let lacking = row.cellCount; lacking < width; lacking++) cells[lacking] = '';
        values.push(buildRow(cells));
      } else {
        values.push(cells.slice(0, row.cellCount));
      }
    }
    return { values, lines: row.linesRead, fault: decoded.fault };
  };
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
