import { LAST_ASCII, REPLACEMENT_CHARACTER } from '../characters.js';
import { tryDecode } from './decoding.js';

const SINGLE_BYTE_ENCODING = /^(ibm866|iso-8859-|koi8-|macintosh|windows-|x-mac-cyrillic|x-user-defined)/;
const BYTE_VALUES = 256;
/** The code of `REPLACEMENT_CHARACTER`. */
const NONE = 0xfffd;

/** The bytes above ASCII for which Node 20 departs from the Encoding Standard, with the standard's codes. */
const CORRECTIONS: Record<string, Record<number, number> | undefined> = {
  'koi8-u': { 0xae: 0x045e, 0xbe: 0x040e },
  'windows-874': { 0xdb: NONE, 0xdc: NONE, 0xdd: NONE, 0xde: NONE, 0xfc: NONE, 0xfd: NONE, 0xfe: NONE, 0xff: NONE },
  'windows-1253': { 0xaa: NONE },
  'windows-1255': { 0xca: 0x05ba },
};

/** The character of each byte, as `Decoding.byteTable` has it, or `undefined` if the encoding is not single-byte. */
export function byteTableOf(encoding: string): string | undefined {
  if (!SINGLE_BYTE_ENCODING.test(encoding)) return undefined;
  const characterOf = (byte: number): string => {
    // ASCII is the same in all of them, though Node 20 swaps three control characters in IBM866.
    if (byte <= LAST_ASCII) return String.fromCharCode(byte);
    const corrected = CORRECTIONS[encoding]?.[byte];
    if (corrected) return String.fromCharCode(corrected);
    return tryDecode(encoding, [byte]) ?? REPLACEMENT_CHARACTER;
  };
  return Array.from({ length: BYTE_VALUES }, (_, byte) => characterOf(byte)).join('');
}
