import { ARRAY, type ColumnReader, type ColumnWriter, NUMBER, OBJECT } from './columns.js';
import type { Shape } from './shape.js';

/** Gives false, with the writer part filled, for a value that does not fit the shape. */
export type Write = (writer: ColumnWriter, value: unknown) => boolean;
export type Read = (reader: ColumnReader) => unknown;

// A key is the only text from outside that enters the code, and it does so only as a string literal.
const quote = (key: string): string => JSON.stringify(key);

const isLeaf = ([variants, element]: Shape): boolean => !variants.length && !element;

/** Each place in the shape gets a function of its own, so that the engine sees few kinds of object in each. */
export function compileWriter(root: Shape): Write {
  const functions: string[] = [];
  const write = (shape: Shape): string =>
    `(typeof v === 'number' ? w.number(${NUMBER}, v) : ${isLeaf(shape) ? 'w.leaf(v)' : `${declare(shape)}(w, v)`})`;
  const declare = ([variants, element]: Shape): string => {
    const objects = variants.map((fields, variant) => {
      const matches = [
        `keys.length === ${fields.length}`,
        ...fields.map(([key], index) => `keys[${index}] === ${quote(key)}`),
      ];
      const steps = fields.map(([key, field]) => `v = o[${quote(key)}]; if (!${write(field)}) return false;`);
      return `if (${matches.join(' && ')}) { w.tag(${OBJECT + variant}); ${steps.join('\n')} return w.admit(o); }`;
    });
    // With no hole, an array has more values than its length only if it has other properties.
    const array =
      element &&
      `if (prototype === Array.prototype && Array.isArray(o)) {
      const length = o.length;
      w.number(${ARRAY}, length);
      for (let i = 0; i < length; i++) { v = o[i]; if ((v === undefined && !(i in o)) || !${write(element)}) return false; }
      return Object.values(o).length === length && w.admit(o);
    }`;
    const name = `f${functions.length}`;
    // Reading a property first tells V8 the object's layout, from which it knows the prototype without a call.
    functions.push(`function ${name}(w, o) {
      if (typeof o !== 'object' || o === null) return w.leaf(o);
      o.constructor;
      const prototype = Object.getPrototypeOf(o);
      let v;
      if (prototype === Object.prototype) { const keys = Object.keys(o); ${objects.join('\n')} return false; }
      ${array ?? ''}
      return w.leaf(o);
    }`);
    return name;
  };
  return link(declare(root), functions);
}

export function compileReader(root: Shape): Read {
  const functions: string[] = [];
  const read = (shape: Shape): string =>
    isLeaf(shape) ? `((t = r.tag()) === ${NUMBER} ? r.number() : r.leaf(t))` : `${declare(shape)}(r)`;
  const declare = ([variants, element]: Shape): string => {
    const objects = variants.map((fields, variant) => {
      // In a literal, only a computed `__proto__` makes a property.
      const properties = fields.map(
        ([key, field]) => `${key === '__proto__' ? `[${quote(key)}]` : quote(key)}: ${read(field)}`,
      );
      return `if (t === ${OBJECT + variant}) return { ${properties.join(', ')} };`;
    });
    const array =
      element &&
      `if (t === ${ARRAY}) {
      const length = r.length(r.number()), array = [];
      for (let i = 0; i < length; i++) array.push(${read(element)});
      return array;
    }`;
    const name = `f${functions.length}`;
    functions.push(`function ${name}(r) { let t = r.tag(); ${objects.join('\n')} ${array ?? ''} return r.leaf(t); }`);
    return name;
  };
  return link(declare(root), functions);
}

// The globals are passed in because looking one up is slow in a vm context.
function link<T>(entry: string, functions: string[]): T {
  return new Function('Object', 'Array', `'use strict'; ${functions.join('\n')} return ${entry};`)(Object, Array);
}

/** Reads as the compiled code does, for a side that may not compile although the sender could. */
export function interpret(shape: Shape, reader: ColumnReader): unknown {
  const [variants, element] = shape;
  const tag = reader.tag();
  const fields = tag >= OBJECT && variants[tag - OBJECT];
  if (fields) return Object.fromEntries(fields.map(([key, field]) => [key, interpret(field, reader)]));
  if (tag === ARRAY && element)
    return Array.from({ length: reader.length(reader.number()) }, () => interpret(element, reader));
  return reader.leaf(tag);
}
