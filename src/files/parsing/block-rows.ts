import type { Rows } from '../../steps/read.js';
import type { Sink } from '../../steps/step.js';
import type { RangeBytes } from '../blocks/block.js';
import type { FindCut } from '../blocks/cut-rule.js';
import { CR, LF } from '../characters.js';
import type { Decoded } from '../encodings/decoding.js';
import { codeAt, partOf, type Chunk } from '../input/chunks.js';
import type { Position, Positioned } from '../places/position.js';
import { reportOf } from '../places/report.js';
import { PIECE_LENGTH, type Parser, type PieceRows, type TextSettings } from './parser.js';
import { splitIntoRows, UndecodableRow } from './undecodable-row.js';

/** What is kept from one block of a file to the next. */
export interface Reading {
  readonly settings: TextSettings;
  readonly parser: Parser;
  readonly decode: (chunk: Chunk) => Decoded;
}

/** The rows of one piece after another. */
export class BlockRows implements Rows {
  lines = 0;
  fault: string | undefined;
  private piece: PieceRows | undefined = undefined;
  private earlierCount = 0;
  /** Where the next piece begins, and how much of the block the cut finder has seen. */
  private start = 0;
  private seen = 0;
  /** The rest of a piece that has invalid bytes, as a piece for each row. The next is last. */
  private singleRows: Uint8Array[] = [];
  private readonly findCut: FindCut;

  /** With the `position` of the block, each row is given with its own. */
  constructor(
    private readonly reading: Reading,
    private readonly data: Chunk,
    private readonly itemsAreKept: boolean,
    private readonly position?: Position,
    private range?: RangeBytes,
  ) {
    this.fault = range?.fault;
    this.findCut = reading.parser.makeCutFinder();
  }

  get count(): number {
    return this.earlierCount + (this.piece?.count ?? 0);
  }

  pushTo(sink: Sink, reports: Sink): boolean {
    while (this.piece || (this.hasMorePieces && this.fault === undefined)) {
      const piece = (this.piece ??= this.nextPiece());
      const { position } = this;
      if (!piece.pushTo(position ? new PositionAdder(sink, piece, position, this.lines) : sink)) return false;
      const { fault, lines } = piece;
      const badText = fault !== undefined && this.reading.settings.recovers ? piece.skipBadRow() : undefined;
      if (badText === undefined) {
        this.earlierCount += piece.count;
        this.lines += lines;
        this.fault = fault;
        this.piece = undefined;
      } else {
        this.earlierCount++;
        if (!reports.push(reportOf(this.lines + lines, fault!, badText))) return false;
      }
    }
    this.range?.release?.();
    this.range = undefined;
    return true;
  }

  private get hasMorePieces(): boolean {
    return this.start < this.data.length || this.singleRows.length > 0;
  }

  private nextPiece(): PieceRows {
    const { settings, parser, decode } = this.reading;
    const single = this.singleRows.pop();
    const chunk = single ?? partOf(this.data, this.start, (this.start = this.findPieceEnd()));
    const { text, fault } = decode(chunk);
    if (fault !== undefined && settings.recovers) {
      if (single) return new UndecodableRow(single, fault, settings, parser);
      this.singleRows = splitIntoRows(chunk as Uint8Array, settings, parser).reverse();
      return this.nextPiece();
    }
    const utf8 = !settings.decoding.byteTable && typeof chunk !== 'string' ? chunk : undefined;
    return parser.parse({ text, fault, utf8, itemsAreKept: this.itemsAreKept });
  }

  private findPieceEnd(): number {
    const { data, findCut } = this;
    while (this.seen + PIECE_LENGTH < data.length) {
      const from = this.seen;
      this.seen += PIECE_LENGTH;
      if (codeAt(data, this.seen - 1) === CR && codeAt(data, this.seen) === LF) this.seen++;
      const cut = findCut(partOf(data, from, this.seen));
      if (cut > 0) return from + cut;
    }
    return data.length;
  }
}

/** Passes each row of a piece on with its position. */
class PositionAdder implements Sink {
  private readonly file: string | undefined;
  private readonly firstLine: number;

  constructor(
    private readonly sink: Sink,
    private readonly piece: PieceRows,
    block: Position,
    linesBeforePiece: number,
  ) {
    this.file = block.file;
    this.firstLine = block.line + linesBeforePiece;
  }

  push(value: unknown): boolean {
    const line = this.firstLine + this.piece.linesBeforeRow;
    return this.sink.push({ value, file: this.file, line } satisfies Positioned<unknown>);
  }
}
