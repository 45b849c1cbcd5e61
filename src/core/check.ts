/** A short account of a value, for "expected ..., got ..." messages. */
export function describe(value: unknown): string {
  if (typeof value === 'string')
    return `the string ${JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}...` : value)}`;
  if (typeof value === 'function') return 'a function';
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return 'an array';
  const name: unknown = Object.getPrototypeOf(value)?.constructor?.name;
  return typeof name === 'string' && name !== '' && name !== 'Object' ? `an instance of ${name}` : 'an object';
}

/** `name` says where the value came from, as in "parallelMap: capacity". */
export function expected(
  name: string,
  what: string,
  value: unknown,
  Kind: new (message: string) => Error = TypeError,
): Error {
  return new Kind(`${name}: expected ${what}, got ${describe(value)}`);
}

export function checkInteger(name: string, value: unknown, min = 1, max: number = Number.MAX_SAFE_INTEGER): number {
  if (typeof value === 'number' && value >= min && value <= max && (Number.isInteger(value) || value === Infinity))
    return value;
  const what =
    max === Infinity
      ? `of at least ${min}, or Infinity`
      : max === Number.MAX_SAFE_INTEGER
        ? `of at least ${min}`
        : `from ${min} to ${max}`;
  throw expected(name, `a whole number ${what}`, value, typeof value === 'number' ? RangeError : TypeError);
}

/** The longest delay that `setTimeout` honours. */
const MAX_DELAY_MS = 2 ** 31 - 1;

export function checkMs(name: string, value: unknown, allowZero = false): number {
  if (typeof value === 'number' && (value > 0 || (allowZero && value === 0)) && value <= MAX_DELAY_MS) return value;
  const what = `a number of milliseconds ${allowZero ? 'from 0' : 'above 0'}, up to ${MAX_DELAY_MS}`;
  throw expected(name, what, value, typeof value === 'number' ? RangeError : TypeError);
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
  if (typeof options !== 'object' || options === null || Array.isArray(options))
    throw expected(`${caller}: options`, 'an object', options);
  for (const [key, value] of Object.entries(options)) {
    if (value !== undefined && !known.includes(key))
      throw expected(`${caller}: options`, `only ${known.join(', ')}`, key);
  }
  return options;
}
