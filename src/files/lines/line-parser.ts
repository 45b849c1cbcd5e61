import type { Rows } from '../../steps/read.js';
import type { Sink } from '../../steps/step.js';
import { readingBlocks } from '../blocks/read-block.js';
import { copyText } from '../characters.js';
import type { Decoded } from '../encodings/decoding.js';
import { LineReader, type LineSettings } from './line-reader.js';

/** Reads the blocks of `pullLines`. */
export const readLines = /* @__PURE__ */ readingBlocks(
  (settings: LineSettings) => (decoded, itemsAreKept) => new Lines(decoded, settings, itemsAreKept),
);

class Lines extends LineReader implements Rows {
  constructor(
    decoded: Decoded,
    settings: LineSettings,
    private readonly itemsAreKept: boolean,
  ) {
    super(decoded, settings);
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
