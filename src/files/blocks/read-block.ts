import type { Rows } from '../../steps/read.js';
import { makeBlockDecoder } from '../encodings/block-decoder.js';
import type { Decoded, Decoding } from '../encodings/decoding.js';
import type { Block } from './block.js';

/** It never throws for bad input. With `itemsAreKept`, an item may outlive its block, and must not keep it alive. */
export type ReadBlock = (block: Block, itemsAreKept: boolean) => Rows;

export type Parser = (decoded: Decoded, itemsAreKept: boolean) => Rows;

export interface TextSettings {
  decoding: Decoding;
  maxLineLength: number;
}

/** A parser keeps its machine code from stream to stream, so those of this many files are kept. */
const MAX_KEPT_PARSERS = 16;

/** Gives the function that reads the blocks of one format. */
export function readingBlocks<Settings extends TextSettings>(makeParser: (settings: Settings) => Parser): ReadBlock {
  const known = new Map<string, { decode: ReturnType<typeof makeBlockDecoder>; parse: Parser }>();
  return ({ settings: json, data }, itemsAreKept) => {
    if (!known.has(json)) {
      const settings = JSON.parse(json) as Settings;
      if (known.size === MAX_KEPT_PARSERS) known.clear();
      known.set(json, { decode: makeBlockDecoder(settings.decoding), parse: makeParser(settings) });
    }
    const { decode, parse } = known.get(json)!;
    return parse(decode(data), itemsAreKept);
  };
}
