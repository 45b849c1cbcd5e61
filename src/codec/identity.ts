import { pack, unpack } from './pack.js';
import { ParallelError } from './parallel-error.js';

/** A copy of a fold's identity, such as a worker would get. Throws `ERR_NOT_CLONEABLE`. */
export function copyIdentity(value: unknown): unknown {
  try {
    return typeof value === 'object' && value !== null ? unpack(structuredClone(pack([value], 0, 1, [])))[0] : value;
  } catch (cause) {
    throw new ParallelError(
      'ERR_NOT_CLONEABLE',
      `The identity cannot be copied, and each slice needs its own. ${(cause as Error).message}`,
    );
  }
}
