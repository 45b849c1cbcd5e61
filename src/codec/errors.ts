import { type Copier, define, globalClass, tagOf } from './copier.js';
import { ParallelError } from './parallel-error.js';

/** An error as it crosses: the empty object that stands in for it, its class, and its properties. */
export type PackedError = [standIn: object, type: string, properties: [key: string, value: unknown, enumerable: boolean][]];

const BUILT_IN = /^((Eval|Range|Reference|Syntax|Type|URI|Aggregate)?Error|DOMException)$/;

export const isError = (value: object): value is Error => value instanceof Error || BUILT_IN.test(tagOf(value));

/** The copier must be lenient: a property that cannot cross is left out. */
export function packError(error: Error, { seen, copy, attempt }: Copier): PackedError {
  let type = 'Error';
  attempt(() => {
    let prototype: object = error;
    while (!BUILT_IN.test(prototype.constructor.name)) prototype = Object.getPrototypeOf(prototype);
    type = error instanceof ParallelError ? '' : prototype.constructor.name;
  });
  const properties: PackedError[2] = [];
  for (const key of new Set([...Object.getOwnPropertyNames(error), 'name', 'message', 'stack'])) {
    attempt(() => properties.push([key, copy(error[key as keyof Error]), Object.prototype.propertyIsEnumerable.call(error, key)]));
  }
  return [seen.get(error) as object, type, properties];
}

/** An error of the right class. Its properties come later, because they may lead back to it. */
export function createError([, type, properties]: PackedError): object {
  const read = (name: string): unknown => properties.find(([key]) => key === name)?.[1];
  if (type === 'DOMException') return new DOMException(read('message') as string, read('name') as string);
  if (type === 'AggregateError') return new AggregateError([]);
  if (BUILT_IN.test(type)) return new (globalClass(type))();
  const error = new ParallelError('ERR_INPUT', '');
  // Defined again in its turn, so that the keys keep their order.
  delete (error as { code?: string }).code;
  return error;
}

export function fillError([standIn, , properties]: PackedError, { seen, copy }: Copier): void {
  const error = seen.get(standIn) as Record<string, unknown>;
  for (const [key, value, enumerable] of properties) {
    // What the class already gives, such as its name, stays inherited.
    if (enumerable || !(key in error) || error[key] !== value) define(error, key, copy(value), enumerable);
  }
}
