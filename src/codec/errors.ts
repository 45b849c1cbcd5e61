import { type Copier, define, globalClass, tagOf } from './copier.js';
import { ParallelError, type ParallelErrorCode } from './parallel-error.js';

/** An error as it crosses: the empty object that stands in for it, its class ('' for a ParallelError), and its properties. */
export type PackedError = [
  standIn: object,
  type: string,
  properties: [key: string, value: unknown, enumerable: boolean][],
];

const BUILT_IN = /^((Eval|Range|Reference|Syntax|Type|URI|Aggregate)?Error|DOMException)$/;

/** By its tag too, so that an error of another realm counts. */
export const isError = (value: unknown): value is Error => value instanceof Error || BUILT_IN.test(tagOf(value));

/** The nearest built-in class. */
function typeOf(error: object | null): string {
  if (!error) return 'Error';
  const name = error.constructor?.name;
  return BUILT_IN.test(name) ? name : typeOf(Object.getPrototypeOf(error));
}

/** The copier must be lenient. */
export function packError(error: Error, { seen, copy }: Copier): PackedError {
  const properties: PackedError[2] = [];
  for (const key of new Set([...Object.getOwnPropertyNames(error), 'name', 'message', 'stack'])) {
    try {
      properties.push([key, copy(error[key as keyof Error]), Object.prototype.propertyIsEnumerable.call(error, key)]);
    } catch {
      // A property that cannot cross is left out.
    }
  }
  return [seen.get(error) as object, error instanceof ParallelError ? '' : typeOf(error), properties];
}

/** An error of the right class. Its properties come later, because they may lead back to it. */
export function createError([, type, properties]: PackedError): object {
  const read = (name: string): unknown => properties.find(([key]) => key === name)?.[1];
  if (type === 'DOMException') return new DOMException(read('message') as string, read('name') as string);
  if (type === 'AggregateError') return new AggregateError([]);
  return BUILT_IN.test(type) ? new (globalClass(type))() : new ParallelError(read('code') as ParallelErrorCode, '');
}

export function fillError([standIn, , properties]: PackedError, { seen, copy }: Copier): void {
  const error = seen.get(standIn) as Record<string, unknown>;
  for (const [key, value, enumerable] of properties) {
    // What the class already gives, such as its name, stays inherited.
    if (enumerable || !(key in error) || error[key] !== value) define(error, key, copy(value), enumerable);
  }
}
