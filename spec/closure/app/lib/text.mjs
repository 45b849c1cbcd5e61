let separator = '-';
export const setSeparator = (next) => void (separator = next);
export const slug = (text) => String(text).split(' ').join(separator);

export function reject(value) {
  throw new RangeError(`bad ${value}`);
}

export const neighbour = async (x) => (await import('./constant.mjs')).FACTOR * x;
