// Makes the code that writes and reads records of one shape. Each place in the shape gets a function of its own, so
// that the engine sees few kinds of object in each.

import type { ColumnReader } from './column-reader.js';
import type { ColumnWriter } from './column-writer.js';
import { type Field, isLeafShape, type Shape } from './shape.js';
import { ARRAY, NUMBER, OBJECT } from './tags.js';

/** Gives false, with the writer part filled, for a value that does not fit the shape. */
export type WriteRecord = (writer: ColumnWriter, value: unknown) => boolean;
export type ReadRecord = (reader: ColumnReader) => unknown;

// A key is the only text from outside that enters the code, and it does so only as a string literal.
const quote = (key: string): string => JSON.stringify(key);

export function compileWriter(root: Shape): WriteRecord {
  const functions: string[] = [];

  /** An expression that writes the variable `value`, and is false if that does not fit. */
  function writeValue(shape: Shape): string {
    const writeOther = isLeafShape(shape) ? 'writer.writeLeaf(value)' : `${declareFunction(shape)}(writer, value)`;
    return `(typeof value === 'number' ? writer.writeNumber(${NUMBER}, value) : ${writeOther})`;
  }

  function writeObject(fields: Field[], variant: number): string {
    const keyTests = fields.map(({ key }, index) => ` && keys[${index}] === ${quote(key)}`);
    const steps = fields.map(
      ({ key, shape }) => `value = object[${quote(key)}]; if (!${writeValue(shape)}) return false;`,
    );
    return `if (keys.length === ${fields.length}${keyTests.join('')}) {
      writer.writeTag(${OBJECT + variant});
      ${steps.join('\n')}
      return writer.acceptObject(object);
    }`;
  }

  // With no hole, an array has more values than its length only if it has other properties.
  function writeArray(element: Shape): string {
    return `if (prototype === Array.prototype && Array.isArray(object)) {
      const length = object.length;
      writer.writeNumber(${ARRAY}, length);
      for (let index = 0; index < length; index++) {
        value = object[index];
        if (value === undefined && !(index in object)) return false;
        if (!${writeValue(element)}) return false;
      }
      return Object.values(object).length === length && writer.acceptObject(object);
    }`;
  }

  function declareFunction({ variants, element }: Shape): string {
    const objectCases = variants.map(writeObject).join('\n');
    const arrayCase = element ? writeArray(element) : '';
    const name = `write${functions.length}`;
    // Reading `constructor` first tells V8 the object's layout, from which it knows the prototype without a call.
    functions.push(`function ${name}(writer, object) {
      if (typeof object !== 'object' || object === null) return writer.writeLeaf(object);
      object.constructor;
      const prototype = Object.getPrototypeOf(object);
      let value;
      if (prototype === Object.prototype) {
        const keys = Object.keys(object);
        ${objectCases}
        return false;
      }
      ${arrayCase}
      return writer.writeLeaf(object);
    }`);
    return name;
  }

  return compile(declareFunction(root), functions);
}

export function compileReader(root: Shape): ReadRecord {
  const functions: string[] = [];

  /** An expression that gives the next value. */
  function readValue(shape: Shape): string {
    if (!isLeafShape(shape)) return `${declareFunction(shape)}(reader)`;
    return `((tag = reader.readTag()) === ${NUMBER} ? reader.readNumber() : reader.readLeaf(tag))`;
  }

  function readObject(fields: Field[], variant: number): string {
    const properties = fields.map(({ key, shape }) => {
      // In a literal, only a computed `__proto__` makes a property.
      const name = key === '__proto__' ? `[${quote(key)}]` : quote(key);
      return `${name}: ${readValue(shape)}`;
    });
    return `if (tag === ${OBJECT + variant}) return { ${properties.join(', ')} };`;
  }

  function readArray(element: Shape): string {
    return `if (tag === ${ARRAY}) {
      const length = reader.checkCount(reader.readNumber());
      const array = [];
      for (let index = 0; index < length; index++) array.push(${readValue(element)});
      return array;
    }`;
  }

  function declareFunction({ variants, element }: Shape): string {
    const objectCases = variants.map(readObject).join('\n');
    const arrayCase = element ? readArray(element) : '';
    const name = `read${functions.length}`;
    functions.push(`function ${name}(reader) {
      let tag = reader.readTag();
      ${objectCases}
      ${arrayCase}
      return reader.readLeaf(tag);
    }`);
    return name;
  }

  return compile(declareFunction(root), functions);
}

function compile<T>(entryName: string, functions: string[]): T {
  const body = `'use strict'; ${functions.join('\n')} return ${entryName};`;
  // The globals are passed in because looking one up is slow in a vm context.
  return new Function('Object', 'Array', body)(Object, Array);
}

/** Reads as the compiled code does, for a receiver that may not compile although the sender could. */
export function readWithoutCompiling({ variants, element }: Shape, reader: ColumnReader): unknown {
  const tag = reader.readTag();
  const fields = tag >= OBJECT && variants[tag - OBJECT];
  if (fields) return Object.fromEntries(fields.map(({ key, shape }) => [key, readWithoutCompiling(shape, reader)]));
  if (tag !== ARRAY || !element) return reader.readLeaf(tag);
  const length = reader.checkCount(reader.readNumber());
  return Array.from({ length }, () => readWithoutCompiling(element, reader));
}
