/** Unlike JSON, this tells apart classes, missing prototypes, -0 and undefined. A minifier renames classes. */
export function show(value) {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'function') return 'function';
  if (Object(value) !== value) return Object.is(value, -0) ? '-0' : `${typeof value} ${String(value)}`;
  const prototype = Object.getPrototypeOf(value);
  const methods =
    prototype === Object.prototype || prototype === Array.prototype
      ? ''
      : prototype && Object.getOwnPropertyNames(prototype).sort().slice(0, 5);
  const entries = Symbol.iterator in value ? [...value] : value instanceof Date ? [+value] : Object.entries(value);
  return `<${methods}>[${entries.map(show)}]`;
}

/** Runs a program, whose default export is an observable, and leaves what it has emitted for the spec to read. */
export async function report(loading) {
  const values = [];
  try {
    await (await loading).default.forEach((value) => values.push(show(value)));
    globalThis.outcome = { values };
  } catch (error) {
    const { name, code, message, stack } = error;
    globalThis.outcome = { values, error: { name, code, message }, stack };
  }
}
