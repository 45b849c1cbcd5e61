import { VARIABLE_KEY } from '../syntax/edits.js';

/** Ends a stream when its task does what a worker cannot do as the calling thread would. */
export class Guard {
  /** Set while a stream has the guarded part. One stream has it at a time, so that no other is blamed. */
  onFault?: (error: unknown) => void;

  constructor(private readonly makeError: () => Error) {}

  fail(): never {
    const error = this.makeError();
    // The task's own `catch` must not hide it.
    this.onFault?.(error);
    throw error;
  }
}

let isBuilding = false;

/** While parts are being made, a stand-in may be bound or looked at, which is no use by the task. */
export function building<T>(build: () => T): T {
  const before = isBuilding;
  isBuilding = true;
  try {
    return build();
  } finally {
    isBuilding = before;
  }
}

/** Takes the place of what a worker cannot have. It can be passed around and compared, but fails at any other use. */
export function standInFor(isFunction: boolean, guard: Guard): object {
  const traps = new Proxy({}, { get: () => (isBuilding ? undefined : guard.fail()) });
  return new Proxy(isFunction ? function (): void {} : {}, traps);
}

/** Holds a variable of the application's. It fails when it is given another value. */
export function fixedVariable(holder: { [VARIABLE_KEY]: unknown }, guard: Guard): object {
  const get = (): unknown => holder[VARIABLE_KEY];
  const set = (value: unknown): unknown => Object.is(value, get()) || guard.fail();
  return Object.defineProperty({}, VARIABLE_KEY, { get, set });
}
