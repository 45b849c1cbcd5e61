import { REPLACEMENT_CHARACTER } from '../characters.js';
import type { Chunk } from '../input/chunks.js';
import {
  CUT_CHARACTER,
  describeBadBytes,
  INVALID_BYTE,
  strictDecoder,
  type Decoded,
  type Decoding,
} from './decoding.js';
import { strictUtf8Decoder } from './utf8.js';

type ByteDecoder = (bytes: Uint8Array) => Decoded;

const REPLACEMENT_BYTES = [0xef, 0xbf, 0xbd];
const MAX_UTF8_CHARACTER_BYTES = 4;

/** Decodes whole blocks of UTF-8 or of a single-byte encoding. A block that is text already stays as it is. */
export function makeBlockDecoder(decoding: Decoding): (block: Chunk) => Decoded {
  const decodeBytes = decoding.byteTable ? makeTableDecoder(decoding.byteTable, decoding) : makeUtf8Decoder(decoding);
  return (block) => {
    if (typeof block === 'string') return { text: block };
    try {
      return decodeBytes(block);
    } catch (error) {
      // Only a block of one very long line can be too large to decode.
      return { text: '', fault: `it does not fit in a string (${String(error)}). Save the input with shorter lines.` };
    }
  };
}

function makeTableDecoder(byteTable: string, decoding: Decoding): ByteDecoder {
  const unitOfByte = Uint16Array.from(byteTable, (character) => character.charCodeAt(0));
  const isLittleEndian = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;
  const unitDecoder = strictDecoder(isLittleEndian ? 'utf-16le' : 'utf-16be');
  return (bytes) => {
    const units = new Uint16Array(bytes.length);
    for (let index = 0; index < bytes.length; index++) units[index] = unitOfByte[bytes[index]];
    const text = unitDecoder.decode(units);
    const invalidAt = text.indexOf(REPLACEMENT_CHARACTER);
    if (invalidAt < 0) return { text };
    return { text: text.slice(0, invalidAt), fault: describeBadBytes(INVALID_BYTE, decoding) };
  };
}

function makeUtf8Decoder(decoding: Decoding): ByteDecoder {
  const decode = strictUtf8Decoder();
  return (bytes) => {
    try {
      return { text: decode(bytes) };
    } catch {
      const { text, byteLength } = validUtf8Start(bytes);
      const cause = isStartOfCharacter(bytes.subarray(byteLength)) ? CUT_CHARACTER : INVALID_BYTE;
      return { text, fault: describeBadBytes(cause, decoding) };
    }
  };
}

/** A lenient decoder puts U+FFFD for invalid bytes, so the first one that the bytes do not spell out is the fault. */
function validUtf8Start(bytes: Uint8Array): { text: string; byteLength: number } {
  const text = new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes);
  const encoder = new TextEncoder();
  let start = 0;
  let byteLength = 0;
  for (;;) {
    const end = text.indexOf(REPLACEMENT_CHARACTER, start);
    byteLength += encoder.encode(text.slice(start, end)).length;
    const isSpelledOut = REPLACEMENT_BYTES.every((byte, k) => bytes[byteLength + k] === byte);
    if (!isSpelledOut) return { text: text.slice(0, end), byteLength };
    start = end + 1;
    byteLength += REPLACEMENT_BYTES.length;
  }
}

function isStartOfCharacter(bytes: Uint8Array): boolean {
  try {
    return bytes.length < MAX_UTF8_CHARACTER_BYTES && strictDecoder('utf-8').decode(bytes, { stream: true }) === '';
  } catch {
    return false;
  }
}
