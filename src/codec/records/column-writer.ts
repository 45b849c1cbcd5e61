import { isProxy } from '../graph/node-objects.js';
import type { IsLinked } from '../fast-codec.js';
import type { PackedRecords } from '../packed.js';
import { SeenObjects } from './seen-objects.js';
import { DATE, FALSE, LISTED, NULL, NUMBER, SHORT_STRING, TRUE, UNDEFINED } from './tags.js';

/** V8 copies a substring up to this length. A longer one would keep the whole joined text alive. */
const MAX_SHORT_LENGTH = 12;
const MAX_LATIN1_CODE = 0xff;
const DOUBLE_BYTES = 8;

/** An item is large if it has more values, or more bytes of long strings, than this. */
const LARGE_ITEM_VALUES = 64;
const LARGE_ITEM_BYTES = 1024;

const INITIAL_COLUMN_LENGTH = 256;
/** A writer whose columns have outgrown these is not kept for the next pack. */
const MAX_KEPT_VALUES = 2 ** 17;
const MAX_KEPT_TEXT = 2 ** 20;

/**
 * Writes one pack after another. Its columns are used again, and so is the machine code that V8 ties to a living
 * instance. The methods that the compiled code calls give false for a value that columns cannot carry.
 */
export class ColumnWriter {
  /** Holds for one pack. */
  isLinked: IsLinked | undefined = undefined;
  private tags = new Uint8Array(INITIAL_COLUMN_LENGTH);
  private tagCount = 0;
  private numbers = new Float64Array(INITIAL_COLUMN_LENGTH);
  private numberCount = 0;
  /** The short strings, in Latin-1. */
  private text = new Uint8Array(INITIAL_COLUMN_LENGTH);
  private textLength = 0;
  /** The long strings and the bigints. */
  private list: unknown[] = [];
  private listBytes = 0;
  private readonly seen = new SeenObjects();
  /** The values of `tagCount` and `listBytes` above which the present item is large. */
  private largeTagCount = 0;
  private largeListBytes = 0;

  get isWorthKeeping(): boolean {
    return Math.max(this.tags.length, this.numbers.length) <= MAX_KEPT_VALUES && this.text.length <= MAX_KEPT_TEXT;
  }

  /** Forgets what it has written. */
  reset(): void {
    this.tagCount = this.numberCount = this.textLength = this.listBytes = 0;
    this.list = [];
    this.isLinked = undefined;
    this.seen.clear();
  }

  startItem(): void {
    const previousWasLarge = this.tagCount > this.largeTagCount || this.listBytes > this.largeListBytes;
    this.seen.startItem(previousWasLarge);
    this.largeTagCount = this.tagCount + LARGE_ITEM_VALUES;
    this.largeListBytes = this.listBytes + LARGE_ITEM_BYTES;
  }

  writeTag(tag: number): void {
    if (this.tagCount === this.tags.length) this.tags = copyInto(new Uint8Array(this.tagCount * 2), this.tags);
    this.tags[this.tagCount++] = tag;
  }

  writeNumber(tag: number, value: number): true {
    this.writeTag(tag);
    if (this.numberCount === this.numbers.length) {
      this.numbers = copyInto(new Float64Array(this.numberCount * 2), this.numbers);
    }
    this.numbers[this.numberCount++] = value;
    return true;
  }

  /** False for a Proxy, a linked object and one met before: columns cannot say that two places hold the same one. */
  acceptObject(value: object): boolean {
    return this.seen.add(value) && !isProxy(value) && !this.isLinked?.(value);
  }

  /** Writes a primitive or a Date, and gives false for anything else. */
  writeLeaf(value: unknown): boolean {
    if (typeof value === 'string') {
      if (value.length <= MAX_SHORT_LENGTH && this.writeShortString(value)) return true;
      this.listBytes += value.length;
      return this.writeListed(value);
    }
    if (typeof value === 'number') return this.writeNumber(NUMBER, value);
    if (typeof value === 'bigint') return this.writeListed(value);
    if (typeof value === 'boolean') this.writeTag(value ? TRUE : FALSE);
    else if (value === null) this.writeTag(NULL);
    else if (value === undefined) this.writeTag(UNDEFINED);
    else return this.writeDate(value);
    return true;
  }

  finish(shape: string, count: number): PackedRecords {
    const { numberCount, tagCount } = this;
    const text = Buffer.from(this.text.buffer).toString('latin1', 0, this.textLength);
    const data = new ArrayBuffer(numberCount * DOUBLE_BYTES + tagCount);
    new Float64Array(data, 0, numberCount).set(this.numbers.subarray(0, numberCount));
    new Uint8Array(data, numberCount * DOUBLE_BYTES).set(this.tags.subarray(0, tagCount));
    return { shape, count, data, numbers: numberCount, text, rest: this.list, bytes: text.length + this.listBytes };
  }

  private writeListed(value: string | bigint): true {
    this.writeTag(LISTED);
    this.list.push(value);
    return true;
  }

  private writeDate(value: object): boolean {
    const isDate = Object.getPrototypeOf(value) === Date.prototype;
    return isDate && this.acceptObject(value) && this.writeNumber(DATE, (value as Date).getTime());
  }

  /** False, with nothing written, for a string that is not Latin-1. */
  private writeShortString(value: string): boolean {
    const { textLength } = this;
    if (textLength + MAX_SHORT_LENGTH > this.text.length) {
      this.text = copyInto(new Uint8Array(this.text.length * 2), this.text);
    }
    const { text } = this;
    let allBits = 0;
    for (let index = 0; index < value.length; index++) {
      const code = value.charCodeAt(index);
      text[textLength + index] = code;
      allBits |= code;
    }
    if (allBits > MAX_LATIN1_CODE) return false;
    this.textLength += value.length;
    this.writeTag(SHORT_STRING + value.length);
    return true;
  }
}

function copyInto<T extends Uint8Array | Float64Array>(larger: T, column: T): T {
  larger.set(column);
  return larger;
}
