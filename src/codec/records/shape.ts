/** What may stand at one place in a record, besides a primitive or a Date. */
export interface Shape {
  /** An object may stand here if its fields are one of these lists. */
  variants: Field[][];
  /** If this is given, an array of such elements may stand here. */
  element?: Shape;
}

export interface Field {
  key: string;
  shape: Shape;
}

// These bound the time that compiling takes, and make data used as a dictionary fail before any is spent.
export const MAX_VARIANTS = 6;
const MAX_LEVELS = 12;
const MAX_PLACES = 512;
const MAX_TEXT_LENGTH = 32_768;

/** A shape that takes only primitives and Dates. */
export const leafShape = (): Shape => ({ variants: [] });

export const isLeafShape = ({ variants, element }: Shape): boolean => variants.length === 0 && !element;

/** Widens `shape` to take `value`. Gives false, with `shape` part changed, where no shape can. */
export function widen(shape: Shape, value: unknown, seen: Set<unknown>, level = 0): boolean {
  if (typeof value !== 'object' || value === null) return typeof value !== 'function' && typeof value !== 'symbol';
  if (level >= MAX_LEVELS || seen.has(value)) return false;
  seen.add(value);
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Date.prototype) return true;
  if (prototype === Array.prototype && Array.isArray(value)) return widenByArray(shape, value, seen, level + 1);
  return prototype === Object.prototype && widenByObject(shape, value as Record<string, unknown>, seen, level + 1);
}

function widenByArray(shape: Shape, array: unknown[], seen: Set<unknown>, level: number): boolean {
  shape.element ??= leafShape();
  for (let index = 0; index < array.length; index++) {
    if (!(index in array) || !widen(shape.element, array[index], seen, level)) return false;
  }
  // With no hole, an array has more values than its length only if it has other properties.
  return Object.values(array).length === array.length;
}

function widenByObject(shape: Shape, object: Record<string, unknown>, seen: Set<unknown>, level: number): boolean {
  const keys = Object.keys(object);
  const hasSameKeys = (known: Field[]): boolean =>
    known.length === keys.length && known.every(({ key }, index) => key === keys[index]);
  let fields = shape.variants.find(hasSameKeys);
  if (!fields) {
    if (shape.variants.length === MAX_VARIANTS || keys.length > MAX_PLACES) return false;
    fields = keys.map((key) => ({ key, shape: leafShape() }));
    shape.variants.push(fields);
  }
  return fields.every((field) => widen(field.shape, object[field.key], seen, level));
}

/** A shape as a pack holds it. */
type StoredShape = [variants: [key: string, shape: StoredShape][][], element?: StoredShape];

function toStored({ variants, element }: Shape): StoredShape {
  const stored: StoredShape[0] = variants.map((fields) => fields.map(({ key, shape }) => [key, toStored(shape)]));
  return element ? [stored, toStored(element)] : [stored];
}

export function stringifyShape(shape: Shape): string {
  return JSON.stringify(toStored(shape));
}

/** Reads a shape from text that may have come from anywhere. Code is only ever compiled from what this returns. */
export function parseShape(text: unknown): Shape {
  let places = 0;

  function readShape(stored: unknown, level: number): Shape {
    if (level > MAX_LEVELS || ++places > MAX_PLACES) throwInvalid();
    const [storedVariants, storedElement] = checkList(stored, 2);
    const variants = checkList(storedVariants, MAX_VARIANTS).map((fields) =>
      checkList(fields, MAX_PLACES).map((field) => readField(field, level + 1)),
    );
    return storedElement === undefined ? { variants } : { variants, element: readShape(storedElement, level + 1) };
  }

  function readField(stored: unknown, level: number): Field {
    const [key, shape] = checkList(stored, 2);
    return typeof key === 'string' ? { key, shape: readShape(shape, level) } : throwInvalid();
  }

  return typeof text === 'string' && text.length <= MAX_TEXT_LENGTH ? readShape(JSON.parse(text), 0) : throwInvalid();
}

function checkList(value: unknown, maxLength: number): unknown[] {
  return Array.isArray(value) && value.length <= maxLength ? value : throwInvalid();
}

function throwInvalid(): never {
  throw new TypeError('Damaged pack: its shape is not valid');
}
