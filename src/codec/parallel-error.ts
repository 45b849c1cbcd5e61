/** What went wrong. docs/errors.md gives the cause and the remedy of each. */
export type ParallelErrorCode =
  | 'ERR_NOT_SELF_CONTAINED'
  | 'ERR_TASK_LOAD'
  | 'ERR_NOT_CLONEABLE'
  | 'ERR_WORKER_DIED'
  | 'ERR_TIMEOUT'
  | 'ERR_OVERFLOW'
  | 'ERR_SEQUENCE'
  | 'ERR_INPUT'
  | 'ERR_CLOSED'
  | 'ERR_CONNECTION';

const BRAND = /* @__PURE__ */ Symbol.for('rxjs-parallel.error');

/**
 * A failure of the library's own, as opposed to an error that a task threw. Its message says what to do.
 *
 * @example
 * results$.subscribe({
 *   error(error) {
 *     if (error instanceof ParallelError && error.code === 'ERR_TIMEOUT') console.log('Too slow:', error.itemIndex);
 *   },
 * });
 */
export class ParallelError extends Error {
  /** Which kind of failure it is. */
  declare readonly code: ParallelErrorCode;
  /** The index of the item that is the cause, where one is. */
  declare itemIndex?: number;
  /** For a fault in a file source: the line, from 1, and the file's name where it has one. */
  declare line?: number;
  declare file?: string;

  constructor(code: ParallelErrorCode, message: string, details: { cause?: unknown; itemIndex?: number } = {}) {
    super(message, 'cause' in details ? { cause: details.cause } : undefined);
    Object.defineProperties(this, {
      name: { value: 'ParallelError', writable: true, configurable: true },
      [BRAND]: { value: true },
    });
    this.code = code;
    if (details.itemIndex !== undefined) this.itemIndex = details.itemIndex;
  }

  // A process may hold both the ESM and the CommonJS build, each with a class of its own.
  static override [Symbol.hasInstance](value: unknown): boolean {
    if (this !== ParallelError) return Function.prototype[Symbol.hasInstance].call(this, value);
    return typeof value === 'object' && value !== null && BRAND in value;
  }
}
