import { CR, LF } from '../characters.js';
import { describeLongLine } from '../fault.js';
import type { Parser, PieceRows, TextSettings } from './parser.js';

// Decoding stops at an invalid byte. For `recover`, the row that holds it is cut out, so that the others can be read.

/** More bytes than this might not fit in a string. */
const MAX_TEXT_BYTES = 2 ** 28;

/** The rows of a piece, each with its line end. */
export function splitIntoRows(piece: Uint8Array, { separator }: TextSettings, parser: Parser): Uint8Array[] {
  const findCut = parser.makeCutFinder();
  const rows: Uint8Array[] = [];
  let rowStart = 0;
  let lineStart = 0;
  for (const lineEnd of lineEndsOf(piece, separator)) {
    if (findCut(piece.subarray(lineStart, lineEnd)) > 0) rows.push(piece.subarray(rowStart, (rowStart = lineEnd)));
    lineStart = lineEnd;
  }
  return rowStart < piece.length ? [...rows, piece.subarray(rowStart)] : rows;
}

/** The offset after each line end. Where a piece is bytes, a separator is one character of ASCII. */
function* lineEndsOf(bytes: Uint8Array, separator: string | undefined): Generator<number> {
  const code = separator?.charCodeAt(0);
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (code === undefined ? byte === LF || (byte === CR && bytes[at + 1] !== LF) : byte === code) yield at + 1;
  }
}

/** A piece of one row, which has invalid bytes. Its text has U+FFFD in their place. */
export class UndecodableRow implements PieceRows {
  readonly count = 0;
  readonly linesBeforeRow = 0;
  lines = 0;
  fault: string | undefined;
  private readonly text: string | undefined;
  private readonly lineEnds: number[];

  constructor(row: Uint8Array, fault: string, settings: TextSettings, { canSkipLongLine }: Parser) {
    const { decoding, separator, maxLineLength } = settings;
    this.lineEnds = [...lineEndsOf(row, separator)];
    const isCrlf = separator === undefined && row.at(-2) === CR && row.at(-1) === LF;
    const endLength = this.lineEnds.at(-1) !== row.length ? 0 : isCrlf ? 2 : 1;
    const text = decodeLeniently(row.subarray(0, Math.min(row.length - endLength, MAX_TEXT_BYTES)), decoding.byteTable);
    // A long line is shortened before it is sent, perhaps in the middle of a character.
    const isLong = text.length > maxLineLength;
    this.fault = isLong ? describeLongLine(maxLineLength) : fault;
    this.text = isLong && !canSkipLongLine ? undefined : text.slice(0, maxLineLength);
  }

  pushTo(): boolean {
    return true;
  }

  skipBadRow(): string | undefined {
    this.fault = undefined;
    this.lines = this.lineEnds.length;
    return this.text;
  }
}

function decodeLeniently(bytes: Uint8Array, byteTable: string | undefined): string {
  if (byteTable) return Array.from(bytes, (byte) => byteTable[byte]).join('');
  return new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes);
}
