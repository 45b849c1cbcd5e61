import type { Sink } from '../../steps/step.js';
import type { FindCut } from '../blocks/cut-rule.js';
import type { Decoded, Decoding } from '../encodings/decoding.js';

/** Some whole lines or rows of a block. */
export interface Piece extends Decoded {
  /** The bytes of `text`, if they are UTF-8. */
  readonly utf8?: Uint8Array;
  readonly itemsAreKept: boolean;
}

/** The rows of one piece. Its members mean what those of `Rows` do. */
export interface PieceRows {
  pushTo(sink: Sink): boolean;
  readonly count: number;
  readonly lines: number;
  readonly fault?: string;
  /** During a push: how many of the piece's lines come before that row. */
  readonly linesBeforeRow: number;
  /** After a fault: passes the row that has it, and gives its text. Undefined if the next row cannot be found. */
  skipBadRow(): string | undefined;
}

/** Reads the blocks of one file. */
export interface Parser {
  /** Finds where a block's pieces may end. */
  makeCutFinder(): FindCut;
  parse(piece: Piece): PieceRows;
  /** Set if a row that is longer than `maxLineLength` can be passed over. */
  readonly canSkipLongLine?: boolean;
}

export interface TextSettings {
  decoding: Decoding;
  maxLineLength: number;
  /** What ends a line in place of LF, CRLF and CR. */
  separator?: string;
  /** True if bad rows are reported, and the rows after them read. */
  recovers?: boolean;
}

/**
 * A block is decoded and parsed in pieces of about this length. V8 puts a much longer string in pages of its own, and
 * getting those from the system costs several times as much as the decoding.
 */
export const PIECE_LENGTH = 48 * 1024;
/** A longer piece has a long line, which native searches read faster than a scanner. */
export const MAX_SCANNED_LENGTH = 2 * PIECE_LENGTH;

export function suitsScanner({ text, fault }: Piece): boolean {
  return text.length <= MAX_SCANNED_LENGTH && fault === undefined;
}
