import { isProxy } from './copier.js';
import type { PackedRecords } from './pack.js';
import { MAX_VARIANTS } from './record-shape.js';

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

/** A larger set outgrows the young heap, and costs more than all the rest of packing. */
const MAX_SEEN = 512;

export class ColumnWriter {
  private tags: Uint8Array;
  private tagCount = 0;
  private numbers: Float64Array;
  private numberCount = 0;
  private text = '';
  private readonly rest: unknown[] = [];
  private restBytes = 0;
  private seen = new Set<object>();

  constructor(count: number) {
    this.tags = new Uint8Array(count * 16);
    this.numbers = new Float64Array(count * 4);
  }

  /** Objects are remembered throughout an item, and for some items after it: enough to notice one that all of them share. */
  nextItem(): this {
    if (this.seen.size > MAX_SEEN) this.seen = new Set();
    return this;
  }

  tag(tag: number): void {
    if (this.tagCount === this.tags.length) this.tags = grown(this.tags, new Uint8Array(this.tagCount * 2));
    this.tags[this.tagCount++] = tag;
  }

  number(tag: number, value: number): true {
    this.tag(tag);
    if (this.numberCount === this.numbers.length) this.numbers = grown(this.numbers, new Float64Array(this.numberCount * 2));
    this.numbers[this.numberCount++] = value;
    return true;
  }

  /** False for a Proxy, and for an object met before: columns cannot say that two places hold the same one. */
  admit(value: object): boolean {
    const { size } = this.seen;
    return this.seen.add(value).size > size && !isProxy(value);
  }

  /** Writes a primitive or a Date, and gives false for anything else. */
  leaf(value: unknown): boolean {
    if (typeof value === 'string') {
      if (value.length <= MAX_SHORT) {
        this.tag(TEXT + value.length);
        this.text += value;
        return true;
      }
      this.restBytes += value.length;
    } else if (typeof value === 'number') {
      return this.number(NUMBER, value);
    } else if (typeof value === 'boolean' || value === null || value === undefined) {
      this.tag(value === true ? TRUE : value === false ? FALSE : value === null ? NULL : UNDEFINED);
      return true;
    } else if (typeof value !== 'bigint') {
      return Object.getPrototypeOf(value) === Date.prototype && this.admit(value) && this.number(DATE, (value as Date).getTime());
    }
    this.tag(REST);
    this.rest.push(value);
    return true;
  }

  finish(shape: string, count: number): PackedRecords {
    const { numberCount, tagCount, text, rest } = this;
    const data = new ArrayBuffer(numberCount * 8 + tagCount);
    new Float64Array(data, 0, numberCount).set(this.numbers.subarray(0, numberCount));
    new Uint8Array(data, numberCount * 8).set(this.tags.subarray(0, tagCount));
    return { shape, count, data, numbers: numberCount, text, rest, bytes: text.length + this.restBytes };
  }
}

function grown<T extends Uint8Array | Float64Array>(column: T, larger: T): T {
  larger.set(column);
  return larger;
}

function damaged(): never {
  throw new TypeError('Damaged pack: its columns do not match its shape');
}

/** Every value read uses up a tag, so the work done is in step with the pack's size, whatever it claims. */
export class ColumnReader {
  private readonly tags: Uint8Array;
  private tagIndex = 0;
  private readonly numbers: Float64Array;
  private numberIndex = 0;
  private readonly text: string;
  private textIndex = 0;
  private readonly rest: unknown[];
  private restIndex = 0;

  constructor({ data, numbers, text, rest }: PackedRecords) {
    if (typeof text !== 'string' || !Array.isArray(rest) || !Number.isInteger(numbers)) damaged();
    const { buffer } = new DataView(data);
    this.numbers = new Float64Array(buffer, 0, numbers);
    this.tags = new Uint8Array(buffer, numbers * 8);
    this.text = text;
    this.rest = rest;
  }

  tag(): number {
    return this.tagIndex < this.tags.length ? this.tags[this.tagIndex++] : damaged();
  }

  number(): number {
    return this.numberIndex < this.numbers.length ? this.numbers[this.numberIndex++] : damaged();
  }

  /** Checks a count of values that are still to be read. */
  length(count: number): number {
    return count >>> 0 === count && count <= this.tags.length - this.tagIndex ? count : damaged();
  }

  leaf(tag: number): unknown {
    if (tag >= TEXT) return this.text.slice(this.textIndex, (this.textIndex += tag - TEXT));
    switch (tag) {
      case NUMBER: return this.number();
      case UNDEFINED: return undefined;
      case NULL: return null;
      case FALSE: return false;
      case TRUE: return true;
      case REST: return this.rest[this.restIndex++];
      case DATE: return new Date(this.number());
      default: return damaged();
    }
  }

  /** Checks that every column was read to its end and no further. */
  finish(): void {
    const { tags, numbers, text, rest } = this;
    if (this.tagIndex !== tags.length || this.numberIndex !== numbers.length) damaged();
    if (this.textIndex !== text.length || this.restIndex !== rest.length) damaged();
  }
}
