import { isProxy } from '../copier.js';
import { asIntegerIfWhole } from '../doubles.js';
import type { PackedRecords } from '../pack.js';
import { MAX_VARIANTS } from './shape.js';
import { SeenObjects } from './seen-objects.js';

// Every value has one tag, in the order of a depth-first walk, which says what it is and which column holds it.
export const NUMBER = 0;
const UNDEFINED = 1;
const NULL = 2;
const FALSE = 3;
const TRUE = 4;
const REST = 5;
const DATE = 6;
/** Its length is the next number. */
export const ARRAY = 7;
/** Plus the variant's position. */
export const OBJECT = 8;
/** Plus the string's length. */
const TEXT = OBJECT + MAX_VARIANTS;

/** V8 copies a substring up to this length. A longer one would keep the whole joined text alive. */
const MAX_SHORT = 12;

/** An item is large with more values, or more bytes of long strings, than this. */
const LARGE_TAGS = 64;
const LARGE_BYTES = 1024;
/** A writer keeps columns up to this length for its next pack. */
const KEPT_LENGTH = 2 ** 17;

/** Writes one pack after another. Its columns are used again, and so is the machine code that V8 ties to a living instance. */
export class ColumnWriter {
  private tags = new Uint8Array(256);
  private tagCount = 0;
  private numbers = new Float64Array(256);
  private numberCount = 0;
  /** The short strings, in Latin-1. */
  private text = new Uint8Array(256);
  private textLength = 0;
  private rest: unknown[] = [];
  private restBytes = 0;
  private readonly seen = new SeenObjects();
  /** The counts at which the present item would be large. */
  private largeTags = 0;
  private largeBytes = 0;

  /** Forgets what it has written. Returns false if it has grown too large to keep. */
  reset(): boolean {
    this.tagCount = this.numberCount = this.textLength = this.restBytes = 0;
    this.rest = [];
    this.seen.clear();
    return Math.max(this.tags.length, this.numbers.length, this.text.length / 8) <= KEPT_LENGTH;
  }

  nextItem(): this {
    this.seen.nextItem(this.tagCount > this.largeTags || this.restBytes > this.largeBytes);
    this.largeTags = this.tagCount + LARGE_TAGS;
    this.largeBytes = this.restBytes + LARGE_BYTES;
    return this;
  }

  tag(tag: number): void {
    if (this.tagCount === this.tags.length) this.tags = grown(this.tags, new Uint8Array(this.tagCount * 2));
    this.tags[this.tagCount++] = tag;
  }

  number(tag: number, value: number): true {
    this.tag(tag);
    if (this.numberCount === this.numbers.length)
      this.numbers = grown(this.numbers, new Float64Array(this.numberCount * 2));
    this.numbers[this.numberCount++] = value;
    return true;
  }

  /** False for a Proxy, and for an object met before: columns cannot say that two places hold the same one. */
  admit(value: object): boolean {
    return this.seen.add(value) && !isProxy(value);
  }

  /** Writes a primitive or a Date, and gives false for anything else. */
  leaf(value: unknown): boolean {
    if (typeof value === 'string') {
      if (value.length <= MAX_SHORT && this.short(value)) return true;
      this.restBytes += value.length;
    } else if (typeof value === 'number') {
      return this.number(NUMBER, value);
    } else if (typeof value === 'boolean' || value === null || value === undefined) {
      this.tag(value === true ? TRUE : value === false ? FALSE : value === null ? NULL : UNDEFINED);
      return true;
    } else if (typeof value !== 'bigint') {
      return (
        Object.getPrototypeOf(value) === Date.prototype &&
        this.admit(value) &&
        this.number(DATE, (value as Date).getTime())
      );
    }
    this.tag(REST);
    this.rest.push(value);
    return true;
  }

  finish(shape: string, count: number): PackedRecords {
    const { numberCount, tagCount, rest } = this;
    const text = Buffer.from(this.text.buffer).toString('latin1', 0, this.textLength);
    const data = new ArrayBuffer(numberCount * 8 + tagCount);
    new Float64Array(data, 0, numberCount).set(this.numbers.subarray(0, numberCount));
    new Uint8Array(data, numberCount * 8).set(this.tags.subarray(0, tagCount));
    return { shape, count, data, numbers: numberCount, text, rest, bytes: text.length + this.restBytes };
  }

  /** False, with nothing written, for a string that is not Latin-1. */
  private short(value: string): boolean {
    const { textLength } = this;
    if (textLength + MAX_SHORT > this.text.length) this.text = grown(this.text, new Uint8Array(this.text.length * 2));
    const { text } = this;
    let bits = 0;
    for (let k = 0; k < value.length; k++) bits |= text[textLength + k] = value.charCodeAt(k);
    if (bits > 0xff) return false;
    this.textLength += value.length;
    this.tag(TEXT + value.length);
    return true;
  }
}

function grown<T extends Uint8Array | Float64Array>(column: T, larger: T): T {
  larger.set(column);
  return larger;
}

function damaged(): never {
  throw new TypeError('Damaged pack: its columns do not match its shape');
}

const NO_TAGS = /* @__PURE__ */ new Uint8Array(0);
const NO_NUMBERS = /* @__PURE__ */ new Float64Array(0);

/** Every value read uses up a tag, so the work done is in step with the pack's size, whatever it claims. */
export class ColumnReader {
  private tags = NO_TAGS;
  private tagIndex = 0;
  private numbers = NO_NUMBERS;
  private numberIndex = 0;
  private text = '';
  private textIndex = 0;
  private rest: unknown[] = [];
  private restIndex = 0;

  /** Starts on a pack. Like a writer, one reader serves many. */
  open({ data, numbers, text, rest }: PackedRecords): void {
    if (typeof text !== 'string' || !Array.isArray(rest) || !Number.isInteger(numbers)) damaged();
    const { buffer } = new DataView(data);
    this.numbers = new Float64Array(buffer, 0, numbers);
    this.tags = new Uint8Array(buffer, numbers * 8);
    this.text = text;
    this.rest = rest;
    this.tagIndex = this.numberIndex = this.textIndex = this.restIndex = 0;
  }

  /** Lets go of the pack. */
  close(): void {
    this.tags = NO_TAGS;
    this.numbers = NO_NUMBERS;
    this.text = '';
    this.rest = [];
  }

  tag(): number {
    return this.tagIndex < this.tags.length ? this.tags[this.tagIndex++] : damaged();
  }

  number(): number {
    return this.numberIndex < this.numbers.length ? asIntegerIfWhole(this.numbers[this.numberIndex++]) : damaged();
  }

  /** Checks a count of values that are still to be read. */
  length(count: number): number {
    return count >>> 0 === count && count <= this.tags.length - this.tagIndex ? count : damaged();
  }

  leaf(tag: number): unknown {
    if (tag >= TEXT) return this.text.slice(this.textIndex, (this.textIndex += tag - TEXT));
    switch (tag) {
      case NUMBER:
        return this.number();
      case UNDEFINED:
        return undefined;
      case NULL:
        return null;
      case FALSE:
        return false;
      case TRUE:
        return true;
      case REST:
        return this.rest[this.restIndex++];
      case DATE:
        return new Date(this.number());
      default:
        return damaged();
    }
  }

  /** Checks that every column was read to its end and no further. */
  finish(): void {
    const { tags, numbers, text, rest } = this;
    if (this.tagIndex !== tags.length || this.numberIndex !== numbers.length) damaged();
    if (this.textIndex !== text.length || this.restIndex !== rest.length) damaged();
  }
}
