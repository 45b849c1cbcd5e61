// Numbers travel in Float64Arrays, which are used again and again. Those that are left to the collector count as
// memory outside the heap, and a stream of them brings on full collections.

export type Doubles = Float64Array<ArrayBuffer>;

/** Fewer numbers than this cost less in a plain array. */
export const MIN_DOUBLES = 32;
const MAX_SPARES = 6;
const MAX_SPARE_BYTES = 2 ** 18;
const spares: Doubles[] = [];

/** An array that the caller must fill: it may hold old numbers. */
export function newDoubles(count: number): Doubles {
  const index = spares.findIndex(({ length }) => length === count);
  return index < 0 ? new Float64Array(count) : spares.splice(index, 1)[0];
}

/** Offers a slice's items or results for use again, once nothing will read them. Never give it a user's array. */
export function recycle(values: ArrayLike<unknown>): void {
  if (!(values instanceof Float64Array) || values.byteLength > MAX_SPARE_BYTES) return;
  spares.push(values as Doubles);
  if (spares.length > MAX_SPARES) spares.shift();
}

/** A copy of `values[from..to)`, if all are numbers. */
export function doublesOf(values: ArrayLike<unknown>, from: number, to: number): Doubles | undefined {
  if (typeof values[from] !== 'number') return undefined;
  const doubles = newDoubles(to - from);
  if (values instanceof Float64Array) {
    doubles.set(values.subarray(from, to));
    return doubles;
  }
  return copyNumbers(values, from, to, doubles, 0) === to ? doubles : undefined;
}

/**
 * Copies `values[from..to)` into `doubles`, starting at `offset`, and stops at the first value that is no number.
 * Returns the index of the first value that it did not copy.
 */
export function copyNumbers(
  values: ArrayLike<unknown>,
  from: number,
  to: number,
  doubles: Float64Array,
  offset: number,
): number {
  for (; from < to; from++) {
    const value = values[from];
    if (typeof value !== 'number') break;
    doubles[offset++] = value;
  }
  return from;
}

/**
 * The number itself. V8 tags whatever is read from a `Float64Array` as a double, even a whole number, and compiles a
 * task that meets such a value with floating-point arithmetic, in which `%` alone is several times slower.
 */
export function asIntegerIfWhole(value: number): number {
  const integer = value | 0;
  // Division tells 0 from -0, which must stay as it is.
  return integer === value && (integer !== 0 || 1 / value > 0) ? integer : value;
}

/** Unpacked items as a task should meet them: in an `Int32Array` if all are whole, for the reason above. */
export function asIntegersIfAllWhole(values: ArrayLike<unknown>): ArrayLike<unknown> {
  if (!(values instanceof Float64Array) || !areAllWhole(values)) return values;
  const integers = new Int32Array(values);
  recycle(values);
  return integers;
}

/**
 * A function of its own, because V8 compiles a hot loop before it has seen the code after it, and would start again.
 */
function areAllWhole(values: Float64Array): boolean {
  for (let k = 0; k < values.length; k++) if (!Object.is(values[k] | 0, values[k])) return false;
  return true;
}
