import { BACKSLASH, COMMA, copyText, MINUS, POINT, QUOTE, SPACE, ZERO } from '../characters.js';
import { decimalOf } from '../parsing/decimals.js';
import type { Values } from '../parsing/object-builder.js';
import type { Piece } from '../parsing/parser.js';
import { ByteScanner } from './byte-scanner.js';
import { Shape, type Shapes } from './shapes.js';
import { BytePattern, findEndOfPlainText, viewWords, WORD_BYTES } from './words.js';

const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;
const OPEN_BRACKET = 0x5b;
const CLOSE_BRACKET = 0x5d;
const COLON = 0x3a;
const LETTER_E = 0x65;
const LETTER_F = 0x66;
const LOWER_CASE_BIT = 0x20;
/** The first four bytes of each, read as one number. */
const NULL_WORD = 0x6e756c6c;
const TRUE_WORD = 0x74727565;
const ALSE_WORD = 0x616c7365;

const EXPONENT = /[eE][+-]?\d+/y;
const MAX_DEPTH = 32;
/** `JSON.parse` is the faster on longer strings, and stores the numbers of longer arrays better. */
const LONG_STRING_LENGTH = 128;
const LONG_ARRAY_LENGTH = 32;

/**
 * Reads lines of JSON by expecting the keys that earlier lines have had. Each method gives what `JSON.parse` would, or
 * `undefined` for what it leaves to that function.
 */
export class JsonScanner extends ByteScanner implements Values {
  /** How much of the text `JSON.parse` has had to read, or would have read faster. */
  slowLength = 0;
  private readonly view = viewWords(this.bytes);
  /** The values of the objects and arrays that are open are the first `valueCount` of these. */
  private readonly values: unknown[] = [undefined];
  private valueCount = 0;

  constructor(
    piece: Piece,
    private readonly shapes: Shapes,
    private readonly maxLineLength: number,
  ) {
    super(piece);
  }

  /** With `undefined`, it has not moved. */
  readLine(): unknown {
    const { at, extraBytes, position } = this;
    if (position >= this.end) return undefined;
    const value = this.readValue(this.shapes.root, 0);
    if (value !== undefined) {
      this.passSpaces();
      if (this.position - position <= this.maxLineLength && this.passLineEnd()) return value;
    }
    this.at = at;
    this.extraBytes = extraBytes;
    this.valueCount = 0;
    return undefined;
  }

  /** Of the object that has just ended. */
  valueAt(place: number): unknown {
    return this.values[this.valueCount + place];
  }

  /** `owner` is the shape whose last key has the value. */
  private readValue(owner: Shape, depth: number): unknown {
    const code = this.passSpaces();
    if (code === QUOTE) return this.readString();
    if (code < COLON) return this.readNumber(code);
    if (depth === MAX_DEPTH) return undefined;
    if (code === OPEN_BRACE) return this.readObject((owner.inner ??= new Shape()), depth + 1);
    return code === OPEN_BRACKET ? this.readArray(owner, depth + 1) : this.readWord();
  }

  private readObject(empty: Shape, depth: number): object | undefined {
    const { values, valueCount: first } = this;
    let shape = empty;
    for (;;) {
      let longer = shape.firstLonger;
      while (longer !== undefined && !this.passKeyOf(longer)) longer = longer.nextOfSameLength;
      if (longer === undefined) {
        if (this.passEndOfObject(shape === empty)) break;
        longer = this.learnKey(shape);
        if (longer === undefined) return undefined;
      }
      shape = longer;
      const value = this.readValue(shape, depth);
      if (value === undefined) return undefined;
      values[this.valueCount++] = value;
    }
    this.valueCount = first;
    return (shape.build ?? this.shapes.builderOf(shape))(this);
  }

  private passKeyOf({ pattern, extraBytes }: Shape): boolean {
    const end = this.at + pattern!.length;
    if (end > this.bytes.length || !pattern!.isAt(this.view, this.at)) return false;
    this.at = end;
    this.extraBytes += extraBytes;
    return true;
  }

  /** With `isEmpty`, the opening brace is still ahead. */
  private passEndOfObject(isEmpty: boolean): boolean {
    const { at } = this;
    if (isEmpty) this.at++;
    const ends = this.passSpaces() === CLOSE_BRACE;
    this.at = ends ? this.at + 1 : at;
    return ends;
  }

  /** Passes a key that has not followed those of `shorter` before. */
  private learnKey(shorter: Shape): Shape | undefined {
    const { at: start, extraBytes, position, view } = this;
    if (this.passSpaces() !== (shorter.shorter ? COMMA : OPEN_BRACE)) return undefined;
    this.at++;
    const key = this.passSpaces() === QUOTE ? this.readString() : undefined;
    if (key === undefined || this.passSpaces() !== COLON) return undefined;
    // Half of a surrogate pair has the same bytes as any other, which are those of the replacement character.
    if (/[\p{Surrogate}\ufffd]/u.test(this.text.slice(position, this.position))) return undefined;
    const pattern = new BytePattern(view, start, ++this.at);
    return this.shapes.add(new Shape(shorter, copyText(key), pattern, this.extraBytes - extraBytes));
  }

  private readArray(owner: Shape, depth: number): unknown[] | undefined {
    const { values, valueCount: first, at: start } = this;
    this.at++;
    let code = this.passSpaces();
    while (code !== CLOSE_BRACKET) {
      const value = this.readValue(owner, depth);
      if (value === undefined) return undefined;
      values[this.valueCount++] = value;
      code = this.passSpaces();
      if (code === COMMA) this.at++;
      else if (code !== CLOSE_BRACKET) return undefined;
    }
    this.at++;
    const array = values.slice(first, this.valueCount);
    this.valueCount = first;
    if (array.length > LONG_ARRAY_LENGTH && typeof array[0] === 'number') this.slowLength += this.at - start;
    return array;
  }

  private readString(): string | undefined {
    const { bytes } = this;
    const start = this.position + 1;
    let at = this.at + 1;
    let hasEscape = false;
    for (let code; (code = bytes[(at = findEndOfPlainText(this.view, at))]) !== QUOTE;) {
      if (code < 0) {
        at = this.passWideCharacter(at);
      } else if (code === BACKSLASH && bytes[at + 1] >= SPACE) {
        hasEscape = true;
        at += 2;
      } else {
        return undefined;
      }
    }
    this.at = at + 1;
    const end = at - this.extraBytes;
    if (hasEscape || end - start > LONG_STRING_LENGTH) this.slowLength += end - start;
    return hasEscape ? parseString(this.text.slice(start - 1, end + 1)) : this.cut(start, end);
  }

  private readNumber(code: number): number | undefined {
    const { bytes, at: start } = this;
    const first = code === MINUS ? start + 1 : start;
    let at = first;
    let digits = 0;
    let next;
    for (; isDigit((next = bytes[at])); at++) digits = digits * 10 + (next - ZERO);
    if (at === first || (at > first + 1 && bytes[first] === ZERO)) return undefined;
    let places = 0;
    if (next === POINT) {
      for (at++; isDigit((next = bytes[at])); at++, places++) digits = digits * 10 + (next - ZERO);
      if (places === 0) return undefined;
    }
    this.at = at;
    const size = decimalOf(digits, places);
    if (Number.isNaN(size) || (next | LOWER_CASE_BIT) === LETTER_E) return this.readLongNumber(start - this.extraBytes);
    return code === MINUS ? -size : size;
  }

  /** Its digits have been passed, but not its exponent. */
  private readLongNumber(start: number): number {
    EXPONENT.lastIndex = this.position;
    if (EXPONENT.test(this.text)) this.at = EXPONENT.lastIndex + this.extraBytes;
    this.slowLength += this.position - start;
    return Number(this.text.slice(start, this.position));
  }

  private readWord(): boolean | null | undefined {
    const isFalse = this.bytes[this.at] === LETTER_F;
    const start = isFalse ? this.at + 1 : this.at;
    this.at = start + WORD_BYTES;
    const word = this.view.getInt32(start);
    if (isFalse) return word === ALSE_WORD ? false : undefined;
    return word === TRUE_WORD ? true : word === NULL_WORD ? null : undefined;
  }

  /** Gives the byte after them. */
  private passSpaces(): number {
    const { bytes } = this;
    while (bytes[this.at] === SPACE) this.at++;
    return bytes[this.at];
  }
}

function isDigit(code: number): boolean {
  return code >= ZERO && code <= ZERO + 9;
}

function parseString(quoted: string): string | undefined {
  try {
    return JSON.parse(quoted) as string;
  } catch {
    return undefined;
  }
}
