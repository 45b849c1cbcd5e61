import { whenReady } from '../../core/awaiting.js';
import type { Rows } from '../../steps/read.js';
import type { Sink } from '../../steps/step.js';
import { isChunk, type Block, type RangeBytes } from '../blocks/block.js';
import { readRange } from '../blocks/byte-range.js';
import type { FindCut } from '../blocks/cut-rule.js';
import { CR, LF } from '../characters.js';
import { makeBlockDecoder } from '../encodings/block-decoder.js';
import type { Decoded, Decoding } from '../encodings/decoding.js';
import { codeAt, partOf, type Chunk } from '../input/chunks.js';

/**
 * It never throws for bad input, and only a range may make it wait. With `itemsAreKept`, an item may outlive its
 * block, and must not keep it alive.
 */
export type ReadBlock = (block: Block, itemsAreKept: boolean) => Rows | Promise<Rows>;

/** Some whole lines or rows of a block. */
export interface Piece extends Decoded {
  /** The bytes of `text`, if they are UTF-8. */
  readonly utf8?: Uint8Array;
  readonly itemsAreKept: boolean;
}

/** Reads the blocks of one file. */
export interface Parser {
  /** Finds where a block's pieces may end. */
  makeCutFinder(): FindCut;
  parse(piece: Piece): Rows;
}

export interface TextSettings {
  decoding: Decoding;
  maxLineLength: number;
}

/**
 * A block is decoded and parsed in pieces of about this length. V8 puts a much longer string in pages of its own, and
 * getting those from the system costs several times as much as the decoding.
 */
const PIECE_LENGTH = 48 * 1024;
/** A longer piece has a long line, which native searches read faster than a scanner. */
export const MAX_SCANNED_LENGTH = 2 * PIECE_LENGTH;

export function suitsScanner({ text, fault }: Piece): boolean {
  return text.length <= MAX_SCANNED_LENGTH && fault === undefined;
}

/** A parser keeps its machine code from stream to stream, so those of this many files are kept. */
const MAX_KEPT_PARSERS = 16;

interface Reading {
  readonly parser: Parser;
  readonly decode: (chunk: Chunk) => Decoded;
  readonly isUtf8: boolean;
}

/** Gives the function that reads the blocks of one format. */
export function readingBlocks<Settings extends TextSettings>(makeParser: (settings: Settings) => Parser): ReadBlock {
  const known = new Map<string, Reading>();
  return ({ settings: json, data }, itemsAreKept) => {
    if (!known.has(json)) {
      const settings = JSON.parse(json) as Settings;
      const { decoding } = settings;
      if (known.size === MAX_KEPT_PARSERS) known.clear();
      known.set(json, {
        parser: makeParser(settings),
        decode: makeBlockDecoder(decoding),
        isUtf8: !decoding.byteTable,
      });
    }
    const reading = known.get(json)!;
    if (isChunk(data)) return new BlockRows(reading, data, itemsAreKept);
    return whenReady(readRange(data), (range) => new BlockRows(reading, range.bytes ?? '', itemsAreKept, range));
  };
}

/** The rows of one piece after another. */
class BlockRows implements Rows {
  lines = 0;
  fault: string | undefined;
  private piece: Rows | undefined = undefined;
  private earlierCount = 0;
  /** Where the next piece begins, and how much of the block the cut finder has seen. */
  private start = 0;
  private seen = 0;
  private readonly findCut: FindCut;

  constructor(
    private readonly reading: Reading,
    private readonly data: Chunk,
    private readonly itemsAreKept: boolean,
    private range?: RangeBytes,
  ) {
    this.fault = range?.fault;
    this.findCut = reading.parser.makeCutFinder();
  }

  get count(): number {
    return this.earlierCount + (this.piece?.count ?? 0);
  }

  pushTo(sink: Sink): boolean {
    while (this.piece || (this.start < this.data.length && this.fault === undefined)) {
      const piece = (this.piece ??= this.nextPiece());
      if (!piece.pushTo(sink)) return false;
      this.earlierCount += piece.count;
      this.lines += piece.lines;
      this.fault = piece.fault;
      this.piece = undefined;
    }
    this.range?.release?.();
    this.range = undefined;
    return true;
  }

  private nextPiece(): Rows {
    const { parser, decode, isUtf8 } = this.reading;
    const chunk = partOf(this.data, this.start, (this.start = this.findPieceEnd()));
    const { text, fault } = decode(chunk);
    const utf8 = isUtf8 && typeof chunk !== 'string' ? chunk : undefined;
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
