import { types } from 'node:util';
import { builtIn } from './inspector.js';

/** Deeper than any value that can be copied. It ends the walk through a tree that has since been given a cycle. */
const MAX_DEPTH = 1000;
/** Fewer bytes than this are not worth a native call. */
const MIN_NATIVE_BYTES = 4096;
/** The elements that one `ArrayLister` lists, with each array counting as at least `MIN_LISTING_COST`. */
const LISTING_BUDGET = 262_144;
const MIN_LISTING_COST = 16;
/** Any odd numbers with well-mixed bits would do. */
const LOW_FACTOR = 0x9e3779b1 | 0;
const HIGH_FACTOR = 0x85ebca6b | 0;
/** With the 32 low bits, these fill the 53 that a number holds exactly. */
const HIGH_BITS = 21;

/** Marks that keep values of different kinds apart. */
const MARK = { string: 1, number: 2, other: 3, array: 4, object: 5, collection: 6, bytes: 7, repeat: 8, end: 9 };

const double = new Float64Array(1);
const doubleHalves = new Int32Array(double.buffer);

/**
 * A number that changes when the data in `value` does, and is the same for a copy on another thread. It reads nothing
 * of shared memory, which may be written. `isTree` promises that no object occurs twice.
 */
export function digestOf(value: unknown, isTree: boolean): number {
  try {
    const digest = new Digest(isTree ? undefined : new Map());
    digest.addValue(value, 0);
    return digest.result();
  } catch {
    // It has a cycle or a detached buffer, which it did not have when it was copied.
    return -1;
  }
}

/** The digest of the data that an instance holds in its own properties. Other instances in it are not looked into. */
export function digestOfFields(instance: object): number {
  const fields = Object.entries(Object.getOwnPropertyDescriptors(instance));
  return digestOf(Object.fromEntries(fields.map(([key, { value }]) => [key, value])), false);
}

/** Finding an array's named properties means copying it. That is done in full for all but a large table. */
export class ArrayLister {
  private budget = LISTING_BUDGET;

  /** The elements of `array`, followed by its named properties while the budget lasts. */
  valuesOf(array: unknown[]): unknown[] {
    this.budget -= Math.max(array.length, MIN_LISTING_COST);
    return this.budget < 0 ? array : Object.values(array);
  }
}

class Digest {
  private low = 1;
  private high = 1;
  private readonly arrays = new ArrayLister();

  /** `seen` has the objects met so far, each with its place in that order. */
  constructor(private readonly seen?: Map<object, number>) {}

  result(): number {
    return (this.high >>> (32 - HIGH_BITS)) * 2 ** 32 + (this.low >>> 0);
  }

  addValue(value: unknown, depth: number): void {
    if (typeof value === 'number') this.addNumber(value);
    else if (typeof value === 'string') this.addString(value);
    else if (typeof value === 'object' && value !== null) this.addObject(value, depth + 1);
    else {
      this.add(MARK.other);
      this.addString(typeof value === 'function' ? '' : String(value));
    }
  }

  private add(word: number): void {
    this.low = mix(this.low, word, LOW_FACTOR);
    this.high = mix(this.high, word, HIGH_FACTOR);
  }

  private addNumber(value: number): void {
    this.add(MARK.number);
    // The bits of a NaN may change in a copy.
    if (Number.isNaN(value)) return;
    double[0] = value;
    this.add(doubleHalves[0]);
    this.add(doubleHalves[1]);
  }

  private addString(text: string): void {
    this.add(MARK.string);
    this.add(text.length);
    // Past the end, `charCodeAt` is slow, so an odd last character is added by itself.
    const last = text.length - 1;
    for (let at = 0; at < last; at += 2) this.add(text.charCodeAt(at) | (text.charCodeAt(at + 1) << 16));
    if (text.length % 2 === 1) this.add(text.charCodeAt(last));
  }

  private addObject(value: object, depth: number): void {
    if (depth > MAX_DEPTH) throw new RangeError('The value has a cycle.');
    const place = this.seen?.get(value);
    if (place !== undefined) {
      this.add(MARK.repeat);
      return this.add(place);
    }
    this.seen?.set(value, this.seen.size);
    if (Array.isArray(value)) this.addArray(value, depth);
    else if (hasPlainPrototype(value)) this.addProperties(value as Record<string, unknown>, depth);
    else this.addBuiltIn(value, depth);
    this.add(MARK.end);
  }

  private addArray(array: unknown[], depth: number): void {
    this.add(MARK.array);
    this.add(array.length);
    const elements = this.arrays.valuesOf(array);
    for (let index = 0; index < elements.length; index++) this.addValue(elements[index], depth);
    // Listing closes the gaps of a sparse array, so the positions are added too.
    if (elements.length !== array.length) this.addString(Object.keys(array).join());
  }

  private addProperties(object: Record<string, unknown>, depth: number): void {
    this.add(MARK.object);
    for (const key in object) {
      this.addString(key);
      this.addValue(object[key], depth);
    }
  }

  private addBuiltIn(value: object, depth: number): void {
    if (ArrayBuffer.isView(value)) this.addBytes(value.buffer, value.byteOffset, value.byteLength);
    else if (types.isAnyArrayBuffer(value)) this.addBytes(value, 0, value.byteLength);
    else if (types.isDate(value)) this.addNumber(value.getTime());
    else if (types.isRegExp(value)) this.addString(`${value}${value.lastIndex}`);
    else if (types.isMap(value) || types.isSet(value)) {
      this.add(MARK.collection);
      value.forEach((element: unknown, key: unknown) => {
        this.addValue(key, depth);
        if (element !== key) this.addValue(element, depth);
        this.add(MARK.end);
      });
    }
  }

  private addBytes(buffer: ArrayBufferLike, offset: number, length: number): void {
    this.add(MARK.bytes);
    if (types.isSharedArrayBuffer(buffer)) return;
    this.add(length);
    const bytes = new Uint8Array(buffer, offset, length);
    // Node has this from version 20.15.
    const crc32 = length >= MIN_NATIVE_BYTES && builtIn<{ crc32?(data: Uint8Array): number }>('node:zlib').crc32;
    if (crc32) return this.add(crc32(bytes));
    for (let at = 0; at < length; at++) this.add(bytes[at]);
  }
}

/** For a given word this maps states one to one, so a change of a single word always shows in the result. */
function mix(state: number, word: number, factor: number): number {
  const product = Math.imul(state ^ word, factor);
  return product ^ (product >>> 15);
}

/** True for an object literal of any realm, and for an object with no prototype. */
export function hasPlainPrototype(value: object): boolean {
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype === null || prototype === Object.prototype) return true;
  return Object.getPrototypeOf(prototype) === null && Object.hasOwn(prototype, 'isPrototypeOf');
}
