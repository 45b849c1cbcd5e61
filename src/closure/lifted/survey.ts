import { kindOf, NO_PROTOTYPE } from '../../codec/graph/classes.js';
import { hasIdentity } from '../values.js';

/** The kinds of object whose contents are looked at. */
const CONTAINER = new RegExp(`^(Object|Array|Map|Set|${NO_PROTOTYPE})$`);
/** Any odd number with well-mixed bits would do. */
const FACTOR = 0x9e3779b1 | 0;
/** Of a value that a worker makes for itself, this many members are compared. Each stream pays for that. */
const TWIN_MEMBERS = 50_000;

/** What each sort of member adds to a digest, beside its contents. */
const MARK = { opaque: 1, repeated: 2, container: 3, number: 4, text: 5, other: 6 } as const;

const double = new Float64Array(1);
const halves = new Int32Array(double.buffer);

/** The stand-ins for what could not be sent. Any look at one throws. */
export const guards = new WeakSet<object>();

export interface SurveyRules {
  /** True for a value that has been copied. A getter has then been run, and an instance may have lost its class. */
  readonly isCopy: boolean;
  /** The prototypes whose instances are looked into. */
  readonly prototypes: Pick<Set<unknown>, 'has'>;
}

/** One walk through a value. It goes the same way through an equal value on another thread. */
export class Survey {
  /** It differs between two values that differ, but for a chance of one in billions. */
  digest = 0;
  /** The objects, functions and symbols that the value holds, itself first, in the order in which they were met. */
  readonly found: unknown[] = [];
  private readonly places = new Map<unknown, number>();
  private readonly kinds = new Map<object | null, string>();
  private membersLeft: number;

  constructor(
    root: unknown,
    private readonly rules: SurveyRules,
  ) {
    this.membersLeft = rules.isCopy ? Infinity : TWIN_MEMBERS;
    this.add(root);
    for (const value of this.found) if (this.membersLeft > 0) this.lookInto(value);
  }

  private add(value: unknown): void {
    this.membersLeft--;
    if (typeof value === 'number') {
      // A NaN may have any of many patterns of bits.
      double[0] = value === value ? value : Infinity;
      this.mix(MARK.number).mix(halves[0]).mix(halves[1]);
    } else if (hasIdentity(value)) {
      if (!this.places.has(value)) this.places.set(value, this.found.push(value));
      this.mix(MARK.repeated).mix(this.places.get(value)!);
    } else {
      const text = String(value);
      this.mix(typeof value === 'string' ? MARK.text : MARK.other);
      for (let at = 0; at < text.length; at++) this.mix(text.charCodeAt(at));
    }
  }

  private lookInto(value: unknown): void {
    const contents = typeof value === 'object' && !guards.has(value!) ? this.contentsOf(value!) : undefined;
    this.mix(contents ? MARK.container : MARK.opaque);
    for (const member of contents ?? []) {
      if (this.membersLeft <= 0) break;
      this.add(member);
    }
  }

  private contentsOf(object: object): Iterable<unknown> | undefined {
    const prototype = Object.getPrototypeOf(object) as object | null;
    if (this.rules.prototypes.has(prototype)) return this.propertiesOf(object);
    if (!this.kinds.has(prototype)) this.kinds.set(prototype, kindOf(prototype));
    const kind = this.kinds.get(prototype)!;
    if (kind === 'Date') return [Number(object)];
    if (kind === 'RegExp') return [String(object), (object as RegExp).lastIndex];
    if (kind && ArrayBuffer.isView(object)) return this.mixBytes(object);
    if (kind === 'ArrayBuffer') return this.mixBytes(new Uint8Array(object as ArrayBuffer));
    const isOfClass = prototype !== null && prototype !== Reflect.get(globalThis, kind)?.prototype;
    if (!CONTAINER.test(kind) || (isOfClass && !this.rules.isCopy)) return undefined;
    if (kind === 'Map') return entriesOf(object as Map<unknown, unknown>);
    return kind === 'Set' || Array.isArray(object) ? (object as Iterable<unknown>) : this.propertiesOf(object);
  }

  private *propertiesOf(object: object): Iterable<unknown> {
    for (const key of Object.keys(object)) {
      yield key;
      yield this.rules.isCopy ? Reflect.get(object, key) : Object.getOwnPropertyDescriptor(object, key)!.value;
    }
  }

  /** Shared memory may be written, so it is not read. */
  private mixBytes({ buffer, byteOffset, byteLength }: ArrayBufferView): [] {
    if (!(buffer instanceof ArrayBuffer) || byteLength === 0) return [];
    const bytes = new Uint8Array(buffer, byteOffset, Math.min(byteLength, 8 * this.membersLeft));
    for (let at = 0; at < bytes.length; at++) this.mix(bytes[at]);
    return [];
  }

  private mix(word: number): this {
    const product = Math.imul(this.digest ^ word, FACTOR);
    this.digest = product ^ (product >>> 15);
    return this;
  }
}

function* entriesOf(map: Map<unknown, unknown>): Iterable<unknown> {
  for (const entry of map) yield* entry;
}
