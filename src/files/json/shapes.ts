import { compileBuilder, plainBuilder, type Field, type ObjectBuilder } from '../parsing/object-builder.js';
import type { BytePattern } from './words.js';

/** A shape is compiled once this many objects have had it. */
const USES_BEFORE_COMPILING = 32;
/** More keys than these at one place, or in all, are data, such as ids, and not the names of fields. */
const MAX_KEYS_AT_ONE_PLACE = 24;
const MAX_SHAPES = 4096;
/** The longest pause, in pieces. */
const MAX_PAUSE = 256;

/** The keys that an object has had up to some point, with the text by which the last of them is recognised. */
export class Shape {
  /** The shapes with one more key form a list. */
  firstLonger: Shape | undefined = undefined;
  nextOfSameLength: Shape | undefined = undefined;
  /** The shape, with no keys yet, of the objects within the last key's value. */
  inner: Shape | undefined = undefined;
  /** Makes an object that ends here. */
  build: ObjectBuilder | undefined = undefined;
  uses = 0;

  constructor(
    readonly shorter?: Shape,
    readonly key = '',
    /** The bytes from the brace or comma before the key to its colon. */
    readonly pattern?: BytePattern,
    /** By how much they are more than the characters. */
    readonly extraBytes = 0,
  ) {}

  get fields(): Field[] {
    const keys = [];
    for (let { key, shorter }: Shape = this; shorter; { key, shorter } = shorter) keys.push(key);
    return keys.reverse().map((name, place) => ({ name, place }));
  }
}

/** The shapes that one thread has met in JSON lines, and whether knowing them pays. */
export class Shapes {
  /** A line's value is read like that of this shape's last key. */
  root = new Shape();
  private count = 0;
  private canCompile = true;
  /** How many pieces are still to be left to `JSON.parse`, and how many will be after the next poor one. */
  private pause = 0;
  private nextPause = 0;

  /** Asked once for each piece. */
  isWorthScanning(): boolean {
    return this.canCompile && this.pause-- <= 0;
  }

  /** After a poor piece, the shapes are learnt afresh, and ever more seldom, so other files cost next to nothing. */
  record(hasPaid: boolean): void {
    this.pause = hasPaid ? 0 : this.nextPause;
    this.nextPause = hasPaid ? 0 : Math.min(2 * this.nextPause + 1, MAX_PAUSE);
    if (hasPaid) return;
    this.root = new Shape();
    this.count = 0;
  }

  /** Makes a new shape known, if there is room. */
  add(shape: Shape): Shape | undefined {
    const shorter = shape.shorter!;
    let last = shorter.firstLonger;
    let others = 1;
    for (; last?.nextOfSameLength; others++) last = last.nextOfSameLength;
    if (others >= MAX_KEYS_AT_ONE_PLACE || this.count >= MAX_SHAPES) return undefined;
    this.count++;
    return last ? (last.nextOfSameLength = shape) : (shorter.firstLonger = shape);
  }

  /** For a shape with no `build` yet. */
  builderOf(shape: Shape): ObjectBuilder {
    if (++shape.uses === USES_BEFORE_COMPILING) {
      shape.build = compileBuilder(shape.fields);
      this.canCompile = shape.build !== undefined;
    }
    return shape.build ?? plainBuilder(shape.fields);
  }
}
