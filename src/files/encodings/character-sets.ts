import { tryDecode } from './decoding.js';

// Node's decoders for these four encodings pass bytes that the Encoding Standard refuses, and give some characters
// wrongly. They are still the only tables at hand, so they are asked for one character at a time, and checked.

export interface CharacterSet {
  /** How many bytes the character has that begins with this byte. */
  lengthOf(firstByte: number): number;
  /** The character that these bytes stand for, or `undefined` if they are invalid. */
  decode(bytes: readonly number[]): string | undefined;
}

const ONE_PUBLIC_CHARACTER = /^\P{Private_Use}$/u;

const isBetween = (byte: number, first: number, last: number): boolean => byte >= first && byte <= last;
const range = (first: number, last: number): number[] => Array.from({ length: last - first + 1 }, (_, k) => first + k);
/** The bytes that EUC uses for the rows and the cells of its tables. */
const isEucByte = (byte: number): boolean => isBetween(byte, 0xa1, 0xfe);
const isKatakanaByte = (byte: number): boolean => isBetween(byte, 0xa1, 0xdf);

/** The bytes as one number, as code charts write them. */
export function codeOf(bytes: readonly number[]): number {
  return bytes.reduce((code, byte) => code * 256 + byte, 0);
}

/** Node gives a private-use character for many codes that the standard refuses or reads differently. */
function decodePublic(encoding: string, bytes: readonly number[]): string | undefined {
  const text = tryDecode(encoding, bytes);
  return text !== undefined && ONE_PUBLIC_CHARACTER.test(text) ? text : undefined;
}

const SHIFT_JIS: CharacterSet = {
  lengthOf: (byte) => (byte === 0x80 || isKatakanaByte(byte) ? 1 : 2),
  decode: (bytes) => (bytes[0] === 0x80 ? '\x80' : tryDecode('shift_jis', bytes)),
};

export const EUC_JP_KATAKANA = 0x8e;
const EUC_JP_SUPPLEMENT = 0x8f;
/** Node has IBM's additions in the rows of the supplement after this one. */
const LAST_SUPPLEMENT_ROW = 0xed;

export const EUC_JP: CharacterSet = {
  lengthOf: (byte) => (byte === EUC_JP_SUPPLEMENT ? 3 : 2),
  decode: (bytes) => (isEucJpCode(bytes) ? decodePublic('euc-jp', bytes) : undefined),
};

function isEucJpCode([first, second]: readonly number[]): boolean {
  if (first === EUC_JP_KATAKANA) return isKatakanaByte(second);
  return first === EUC_JP_SUPPLEMENT ? second <= LAST_SUPPLEMENT_ROW : isEucByte(first);
}

const BIG5_CORRECTIONS: Record<number, string | undefined> = { 0xf9fe: '\uffed' };

/** Node lacks the Hong Kong additions, so those are refused. */
const BIG5: CharacterSet = {
  lengthOf: () => 2,
  decode: (bytes) => BIG5_CORRECTIONS[codeOf(bytes)] ?? decodePublic('big5', bytes),
};

const EUC_KR_CORRECTIONS: Record<number, string | undefined> = { 0xa2e6: '€', 0xa2e7: '®' };

const EUC_KR: CharacterSet = {
  lengthOf: () => 2,
  decode(bytes) {
    if (bytes.every(isEucByte)) return EUC_KR_CORRECTIONS[codeOf(bytes)] ?? decodePublic('euc-kr', bytes);
    addedSyllables ??= listAddedSyllables();
    return addedSyllables.get(codeOf(bytes));
  },
};

let addedSyllables: Map<number, string> | undefined;

/** Windows (CP949) gives the Hangul syllables that EUC-KR lacks, in Unicode's order, to the codes that it left free. */
function listAddedSyllables(): Map<number, string> {
  const pairs = (firsts: number[], seconds: number[]): number[][] =>
    firsts.flatMap((first) => seconds.map((second) => [first, second]));
  const hangulRows = range(0xb0, 0xc8);
  const inEucKr = new Set(tryDecode('euc-kr', pairs(hangulRows, range(0xa1, 0xfe)).flat()));
  const allSyllables = range(0xac00, 0xd7a3).map((unit) => String.fromCharCode(unit));
  const secondBytes = [...range(0x41, 0x5a), ...range(0x61, 0x7a), ...range(0x81, 0xfe)];
  const freeCodes = pairs(range(0x81, 0xc6), secondBytes).filter((bytes) => !bytes.every(isEucByte));
  const lacking = allSyllables.filter((syllable) => !inEucKr.has(syllable));
  return new Map(lacking.map((syllable, index) => [codeOf(freeCodes[index]), syllable]));
}

export const CHARACTER_SETS: Record<string, CharacterSet | undefined> = {
  big5: BIG5,
  'euc-jp': EUC_JP,
  'euc-kr': EUC_KR,
  shift_jis: SHIFT_JIS,
};
