import { define, globalClass, tagOf } from './graph/classes.js';
import type { Copier } from './graph/copier.js';
import { accessorsOf, createSubclassError } from './graph/node-objects.js';
import type { PackedError, PackedProperty } from './packed.js';
import { ParallelError, type ParallelErrorCode } from './parallel-error.js';

const BUILT_IN_ERROR = /^((Eval|Range|Reference|Syntax|Type|URI|Aggregate)?Error|DOMException)$/;
const PARALLEL_ERROR = '';

/** It goes by the tag too, so that an error of another realm counts. */
export function isError(value: unknown): value is Error {
  return value instanceof Error || BUILT_IN_ERROR.test(tagOf(value));
}

function nearestBuiltInClass(error: object | null): string {
  if (!error) return 'Error';
  const name = error.constructor?.name;
  return BUILT_IN_ERROR.test(name) ? name : nearestBuiltInClass(Object.getPrototypeOf(error));
}

/** The copier must be lenient, and must have made the error's stand-in. */
export function packError(error: Error, { copies, copy }: Copier): PackedError {
  const properties: PackedProperty[] = [];
  const keys = new Set([...Object.getOwnPropertyNames(error), 'name', 'message', 'stack', ...accessorsOf(error)]);
  for (const key of keys) {
    try {
      properties.push([key, copy(error[key as keyof Error]), Object.prototype.propertyIsEnumerable.call(error, key)]);
    } catch {
      // A property that cannot cross is left out.
    }
  }
  const type = error instanceof ParallelError ? PARALLEL_ERROR : nearestBuiltInClass(error);
  return [copies.get(error) as object, type, properties];
}

/** Makes an error of the right class for the stand-in. Its properties come later, since they may lead back to it. */
export function createError([standIn, type, properties]: PackedError, { copies }: Copier): void {
  const read = (name: string): unknown => {
    const [, value] = properties.find(([key]) => key === name) ?? [];
    return value;
  };
  copies.set(standIn, errorOfType(type, read));
}

function errorOfType(type: string, read: (key: string) => unknown): object {
  if (type === 'DOMException') {
    return createSubclassError(read) ?? new DOMException(read('message') as string, read('name') as string);
  }
  if (type === 'AggregateError') return new AggregateError([]);
  if (BUILT_IN_ERROR.test(type)) return new (globalClass(type))();
  return new ParallelError(read('code') as ParallelErrorCode, '');
}

export function fillError([standIn, , properties]: PackedError, { copies, copy }: Copier): void {
  const error = copies.get(standIn) as Record<string, unknown>;
  for (const [key, value, enumerable] of properties) {
    const isGivenByClass = !enumerable && key in error && error[key] === value;
    if (!isGivenByClass) define(error, key, copy(value), enumerable);
  }
}
