import type { Decoding, StreamDecoder } from './decoding.js';

/** A browser's own decoders follow the Encoding Standard, so none needs replacing. */
export function makeMultiByteDecoder(_decoding: Decoding): StreamDecoder | undefined {
  return undefined;
}
