import { InputFault } from '../fault.js';
import { partsOf, type Chunks } from '../input/chunks.js';
import { makeBlockDecoder } from './block-decoder.js';
import {
  CUT_CHARACTER,
  describeBadBytes,
  INVALID_BYTE,
  strictDecoder,
  type Decoding,
  type StreamDecoder,
} from './decoding.js';
import { makeMultiByteDecoder } from './multi-byte.js';

/** Bounds the time between turns of the event loop, and the search for an invalid byte. */
const MAX_DECODED_BYTES = 64 * 1024;
const STREAM = { stream: true };

/** Decodes on the calling thread. At an invalid byte it gives the text before that byte, then throws. */
export async function* decodeChunks(chunks: Chunks, decoding: Decoding): AsyncGenerator<string, void> {
  const decoder = makeStreamDecoder(decoding);
  const checkEnd = (): void => {
    if (!decoder.end()) throw new InputFault(describeBadBytes(CUT_CHARACTER, decoding));
  };
  for await (const chunk of chunks) {
    if (typeof chunk === 'string') {
      checkEnd();
      yield chunk;
      continue;
    }
    for (const bytes of partsOf(chunk, MAX_DECODED_BYTES)) {
      const { text, fault } = decoder.write(bytes);
      yield text;
      if (fault) throw new InputFault(fault);
    }
  }
  checkEnd();
}

export function makeStreamDecoder(decoding: Decoding): StreamDecoder {
  if (decoding.byteTable) return { write: makeBlockDecoder(decoding), end: () => true };
  return makeMultiByteDecoder(decoding) ?? makePlatformDecoder(decoding);
}

function makePlatformDecoder(decoding: Decoding): StreamDecoder {
  // The Encoding Standard decodes GBK as GB 18030, which Node 20 does not.
  const encoding = decoding.encoding === 'gbk' ? 'gb18030' : decoding.encoding;
  const decoder = strictDecoder(encoding);
  // A decoder that throws loses its state. This one stays a write behind, to find the text before the invalid byte.
  const follower = strictDecoder(encoding);
  return {
    write(bytes) {
      try {
        const text = decoder.decode(bytes, STREAM);
        follower.decode(bytes, STREAM);
        return { text };
      } catch {
        return { text: decodeUntilInvalid(follower, bytes), fault: describeBadBytes(INVALID_BYTE, decoding) };
      }
    },
    end() {
      try {
        return decoder.decode() === follower.decode();
      } catch {
        return false;
      }
    },
  };
}

function decodeUntilInvalid(decoder: TextDecoder, bytes: Uint8Array): string {
  let text = '';
  try {
    for (const byte of partsOf(bytes, 1)) text += decoder.decode(byte, STREAM);
  } catch {
    // This is the invalid byte.
  }
  return text;
}
