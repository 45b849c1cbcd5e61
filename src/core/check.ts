// Checks of the user's arguments. In each, `name` says where the value came from, as in "parallelMap: capacity".

const MAX_QUOTED_LENGTH = 40;
/** The longest delay that `setTimeout` honours. */
const MAX_DELAY_MS = 2 ** 31 - 1;

/** A short account of a value, for "expected ..., got ..." messages. */
export function describe(value: unknown): string {
  if (typeof value === 'string') {
    const quoted = value.length > MAX_QUOTED_LENGTH ? `${value.slice(0, MAX_QUOTED_LENGTH)}...` : value;
    return `the string ${JSON.stringify(quoted)}`;
  }
  if (typeof value === 'function') return 'a function';
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return 'an array';
  const className: unknown = Object.getPrototypeOf(value)?.constructor?.name;
  const isInstance = typeof className === 'string' && className !== '' && className !== 'Object';
  return isInstance ? `an instance of ${className}` : 'an object';
}

/** The error for a bad argument. */
export function expected(
  name: string,
  what: string,
  value: unknown,
  ErrorClass: new (message: string) => Error = TypeError,
): Error {
  return new ErrorClass(`${name}: expected ${what}, got ${describe(value)}`);
}

function expectedNumber(name: string, what: string, value: unknown): Error {
  return expected(name, what, value, typeof value === 'number' ? RangeError : TypeError);
}

/** `Infinity` passes where it is the `max`. */
export function checkInteger(name: string, value: unknown, min = 1, max: number = Number.MAX_SAFE_INTEGER): number {
  const isWhole = Number.isInteger(value) || value === Infinity;
  if (isWhole && (value as number) >= min && (value as number) <= max) return value as number;
  let bounds = max < Number.MAX_SAFE_INTEGER ? `from ${min} to ${max}` : `of at least ${min}`;
  if (max === Infinity) bounds += ', or Infinity';
  throw expectedNumber(name, `a whole number ${bounds}`, value);
}

export function checkMs(name: string, value: unknown, allowZero = false): number {
  if (typeof value === 'number' && value <= MAX_DELAY_MS && (allowZero ? value >= 0 : value > 0)) return value;
  const what = `a number of milliseconds ${allowZero ? 'from 0' : 'above 0'}, up to ${MAX_DELAY_MS}`;
  throw expectedNumber(name, what, value);
}

export function checkFunction<F>(name: string, value: F): F {
  if (typeof value !== 'function') throw expected(name, 'a function', value);
  return value;
}

export function checkBoolean(name: string, value: unknown): boolean {
  if (typeof value !== 'boolean') throw expected(name, 'true or false', value);
  return value;
}

/** Refuses anything but an object whose keys are all `known`, so that a misspelt option is never ignored. */
export function checkOptions<O extends object>(
  caller: string,
  options: O | undefined,
  known: readonly string[],
): Partial<O> {
  if (options === undefined) return {};
  const name = `${caller}: options`;
  const isObject = typeof options === 'object' && options !== null && !Array.isArray(options);
  if (!isObject) throw expected(name, 'an object', options);
  for (const [key, value] of Object.entries(options)) {
    if (value !== undefined && !known.includes(key)) throw expected(name, `only ${known.join(', ')}`, key);
  }
  return options;
}
