import type { Rows } from '../../steps/read.js';
import type { Sink } from '../../steps/step.js';
import { copyText } from '../characters.js';
import { readingBlocks, type Piece } from '../parsing/read-block.js';
import { makeLineEndFinder } from './line-ends.js';
import { LineReader, type LineSettings } from './line-reader.js';

/** Reads the blocks of `pullLines`. */
export const readLines = /* @__PURE__ */ readingBlocks((settings: LineSettings) => ({
  makeCutFinder: () => makeLineEndFinder(settings.separator),
  parse: (piece) => new Lines(piece, settings),
}));

class Lines extends LineReader implements Rows {
  private readonly itemsAreKept: boolean;

  constructor(piece: Piece, settings: LineSettings) {
    super(piece, settings);
    this.itemsAreKept = piece.itemsAreKept;
  }

  get count(): number {
    return this.lines;
  }

  pushTo(sink: Sink): boolean {
    for (let line; (line = this.readLine()) !== undefined;) {
      if (!sink.push(this.itemsAreKept ? copyText(line) : line)) return false;
    }
    return true;
  }
}
