import { LAST_ASCII } from '../characters.js';
import { CHARACTER_SETS, codeOf, EUC_JP, type CharacterSet } from './character-sets.js';
import { describeBadBytes, INVALID_BYTE, type Decoding, type StreamDecoder } from './decoding.js';
import { makeIso2022JpSet } from './iso-2022-jp.js';

/** A decoder to use in place of Node's, where that departs from the Encoding Standard. */
export function makeMultiByteDecoder(decoding: Decoding): StreamDecoder | undefined {
  if (decoding.encoding === 'iso-2022-jp') return makeDecoder(makeIso2022JpSet(withAsciiAndCache(EUC_JP)), decoding);
  const set = CHARACTER_SETS[decoding.encoding];
  return set && makeDecoder(withAsciiAndCache(set), decoding);
}

function withAsciiAndCache(set: CharacterSet): CharacterSet {
  const known = new Map<number, string | undefined>();
  return {
    lengthOf: (byte) => (byte <= LAST_ASCII ? 1 : set.lengthOf(byte)),
    decode(bytes) {
      if (bytes[0] <= LAST_ASCII) return String.fromCharCode(bytes[0]);
      const code = codeOf(bytes);
      if (!known.has(code)) known.set(code, set.decode(bytes));
      return known.get(code);
    },
  };
}

function makeDecoder(set: CharacterSet, decoding: Decoding): StreamDecoder {
  /** The bytes so far of the present character. */
  let begun: number[] = [];
  return {
    write(bytes) {
      let text = '';
      for (let index = 0; index < bytes.length; index++) {
        if (begun.length === 0) begun = [bytes[index]];
        else begun.push(bytes[index]);
        if (begun.length < set.lengthOf(begun[0])) continue;
        const character = set.decode(begun);
        if (character === undefined) return { text, fault: describeBadBytes(INVALID_BYTE, decoding) };
        text += character;
        begun = [];
      }
      return { text };
    },
    end: () => begun.length === 0,
  };
}
