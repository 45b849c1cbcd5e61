import { LAST_ASCII, SPACE } from '../characters.js';
import { EUC_JP_KATAKANA, type CharacterSet } from './character-sets.js';

type Mode = 'ascii' | 'roman' | 'katakana' | 'kanji';

const ESCAPE = 0x1b;
const ESCAPE_LENGTH = 3;
const SHIFT_OUT = 0x0e;
const SHIFT_IN = 0x0f;
/** EUC-JP has the same tables, with this bit set in each byte. */
const HIGH_BIT = 0x80;

const MODE_OF_ESCAPE: Record<string, Mode | undefined> = {
  '(B': 'ascii',
  '(J': 'roman',
  '(I': 'katakana',
  '$@': 'kanji',
  $B: 'kanji',
};
const ROMAN_CHARACTERS: Record<string, string | undefined> = { '\\': '¥', '~': '‾' };

/** Node's own decoder takes escapes that the Encoding Standard refuses, and leaves a mode at each line end. */
export function makeIso2022JpSet(eucJp: CharacterSet): CharacterSet {
  let mode: Mode = 'ascii';
  let isAfterEscape = false;
  return {
    lengthOf: (byte) => (byte === ESCAPE ? ESCAPE_LENGTH : mode === 'kanji' ? 2 : 1),
    decode(bytes) {
      const [first, ...rest] = bytes;
      const followsEscape = isAfterEscape;
      isAfterEscape = first === ESCAPE;
      if (first === ESCAPE) {
        const next = MODE_OF_ESCAPE[String.fromCharCode(...rest)];
        if (next === undefined || followsEscape) return undefined;
        mode = next;
        return '';
      }
      if (bytes.some((byte) => byte > LAST_ASCII || byte === SHIFT_OUT || byte === SHIFT_IN)) return undefined;
      if (mode === 'kanji') return first <= SPACE ? undefined : eucJp.decode(bytes.map((byte) => byte | HIGH_BIT));
      if (mode === 'katakana') return eucJp.decode([EUC_JP_KATAKANA, first | HIGH_BIT]);
      const character = String.fromCharCode(first);
      return mode === 'roman' ? (ROMAN_CHARACTERS[character] ?? character) : character;
    },
  };
}
