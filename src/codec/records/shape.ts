/**
 * What may stand at one place in a record, besides a primitive or a Date: objects with any of these lists of fields,
 * and, where `element` is given, an array.
 */
export type Shape = [variants: Field[][], element?: Shape];
export type Field = [key: string, shape: Shape];

// These bound the time that compiling takes, and make data used as a dictionary fail before any is spent.
export const MAX_VARIANTS = 6;
const MAX_LEVELS = 12;
const MAX_PLACES = 512;
const MAX_TEXT = 32_768;

/** Widens `shape` to take `value`. Gives false, with `shape` part changed, where no shape can. */
export function widen(shape: Shape, value: unknown, seen: Set<unknown>, level = 0): boolean {
  if (typeof value !== 'object' || value === null) return typeof value !== 'function' && typeof value !== 'symbol';
  if (level >= MAX_LEVELS || seen.has(value)) return false;
  seen.add(value);
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Date.prototype) return true;
  if (prototype === Array.prototype && Array.isArray(value)) {
    const element = (shape[1] ??= [[]]);
    for (let index = 0; index < value.length; index++) {
      if (!(index in value) || !widen(element, value[index], seen, level + 1)) return false;
    }
    return Object.values(value).length === value.length;
  }
  if (prototype !== Object.prototype) return false;
  const keys = Object.keys(value);
  let fields = shape[0].find(
    (known) => known.length === keys.length && known.every(([key], index) => key === keys[index]),
  );
  if (!fields) {
    if (shape[0].length === MAX_VARIANTS || keys.length > MAX_PLACES) return false;
    shape[0].push((fields = keys.map((key) => [key, [[]]])));
  }
  return fields.every(([key, field]) => widen(field, (value as Record<string, unknown>)[key], seen, level + 1));
}

/** Reads a shape from text that may have come from anywhere. Code is only ever compiled from what this returns. */
export function parseShape(text: unknown): Shape {
  let places = 0;
  const isField = (field: unknown, level: number): boolean =>
    Array.isArray(field) && field.length === 2 && typeof field[0] === 'string' && isShape(field[1], level);
  const isShape = (shape: unknown, level: number): boolean =>
    Array.isArray(shape) &&
    level <= MAX_LEVELS &&
    ++places <= MAX_PLACES &&
    Array.isArray(shape[0]) &&
    shape[0].length <= MAX_VARIANTS &&
    shape[0].every((fields) => Array.isArray(fields) && fields.every((field) => isField(field, level + 1))) &&
    (shape.length === 1 || (shape.length === 2 && isShape(shape[1], level + 1)));

  const shape: unknown = typeof text === 'string' && text.length <= MAX_TEXT ? JSON.parse(text) : undefined;
  if (!isShape(shape, 0)) throw new TypeError('Damaged pack: its shape is not valid');
  return shape as Shape;
}
