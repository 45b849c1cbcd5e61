import { copyFrom, snapshotOf } from './copy-value.js';
import { ParallelError } from './parallel-error.js';

/** A copy of a fold's identity, such as a worker would get. Throws `ERR_NOT_CLONEABLE`. */
export function copyIdentity(identity: unknown): unknown {
  if (typeof identity !== 'object' || identity === null) return identity;
  try {
    return copyFrom(snapshotOf(identity));
  } catch (cause) {
    throw new ParallelError(
      'ERR_NOT_CLONEABLE',
      `The identity cannot be copied, and each slice needs its own. ${(cause as Error).message}`,
    );
  }
}
