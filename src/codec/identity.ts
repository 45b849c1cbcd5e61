import { copyFrom, snapshotOf } from './copy-value.js';

/** Gives a function that copies a fold's identity, as a worker would get it. That may throw `ERR_NOT_CLONEABLE`. */
export function identityMaker(identity: unknown): () => unknown {
  if (Object(identity) !== identity) return () => identity;
  // A fold by key needs a copy for each key, and a clone takes a hundred times as long as a spread.
  const isFlat =
    Object.getPrototypeOf(identity) === Object.prototype &&
    Object.values(identity as object).every((part) => Object(part) !== part);
  return isFlat ? (): object => ({ ...(identity as object) }) : (): unknown => copyFrom(snapshotOf(identity));
}
