import { createCopier } from '../codec/graph/copier.js';
import { identityMaker } from '../codec/identity.js';
import { ParallelError } from '../codec/parallel-error.js';
import { describe } from './check.js';

/** A part of the identity that `combine` did not keep. `path` leads to it, as in `.totals.sum`. */
interface Change {
  path: string;
  before: unknown;
  after: unknown;
}

/** The classes whose clones are further handles to the same state. */
const SHARED_CLASS = /^(SharedArrayBuffer|Memory|BlockList|\w*Histogram)$/;
const REMEDY = 'As the identity, you can also pass a function that makes a new one.';

/**
 * Gives the function that makes a fold's identities, from what `identity` holds now. Throws `ERR_NOT_CLONEABLE` unless
 * each would be its own.
 */
export function checkCopies(identity: unknown): () => unknown {
  if (typeof identity === 'function') return identity as () => unknown;
  try {
    const snapshot = identityMaker(identity)();
    createCopier(refuseShared).copy(snapshot);
    return identityMaker(snapshot);
  } catch (cause) {
    const message = `The identity cannot be copied, and each slice needs its own. ${(cause as Error).message}`;
    throw new ParallelError('ERR_NOT_CLONEABLE', `${message} ${REMEDY}`);
  }
}

function refuseShared(leaf: object): object {
  const { name } = (ArrayBuffer.isView(leaf) ? leaf.buffer : leaf).constructor;
  if (SHARED_CLASS.test(name)) throw new Error(`Copies of its ${name} would share their state.`);
  return leaf;
}

/**
 * Throws `ERR_INPUT` for an identity that is really a seed, such as 100 for a sum. Every slice starts from a copy of
 * the identity, so a seed would count once for each slice, and the result would depend on the cuts.
 */
export function checkIdentity<A>(caller: string, make: () => A, combine: (left: A, right: A) => A): void {
  let change: Change | undefined;
  try {
    const original = make();
    // Where every part is zero or empty, no result could be refused, and `combine` is spared the call.
    if (!findChange(original, undefined, '', new Set())) return;
    change = findChange(original, combine(make(), make()), '', new Set());
  } catch {
    // `combine` may rely on a slice having items. An identity that cannot be copied is reported by the stream.
  }
  if (!change) return;
  throw new ParallelError(
    'ERR_INPUT',
    `${caller}: combine(identity, identity) changes identity${change.path} from ${describe(change.before)} to ` +
      `${describe(change.after)}. Every slice starts from the identity, so the result would depend on the cuts. ` +
      `Start from a value that changes nothing, such as 0 for a sum, and add the seed afterwards, with map.`,
  );
}

function findChange(before: unknown, after: unknown, path: string, visited: Set<object>): Change | undefined {
  if (typeof before !== 'object' || before === null) {
    return isKept(before, after) ? undefined : { path, before, after };
  }
  if (visited.has(before)) return undefined;
  visited.add(before);
  const partsAfter = partsOf(after);
  for (const [step, part] of partsOf(before)) {
    const change = findChange(part, partsAfter.get(step), path + step, visited);
    if (change) return change;
  }
  return undefined;
}

function isKept(before: unknown, after: unknown): boolean {
  // The mean of no items is 0 / 0, and an infinite bound less itself is NaN too. Neither shows a seed.
  const isZeroOrEmpty = !before;
  const isCancelledInfinity = (before === Infinity || before === -Infinity) && Number.isNaN(after);
  return before === after || isZeroOrEmpty || isCancelledInfinity;
}

/** What a value holds, keyed by the step of a path that leads to each part. */
function partsOf(value: unknown): Map<string, unknown> {
  const parts = new Map<string, unknown>();
  if (typeof value !== 'object' || value === null) return parts;
  if (value instanceof Date) return parts.set('.getTime()', value.getTime());
  if (value instanceof Set) return parts.set('.size', value.size);
  if (value instanceof Map) {
    parts.set('.size', value.size);
    for (const [key, part] of value) {
      // A key that is an object has a new identity in each copy, so nothing can be looked up by it.
      if (typeof key !== 'object') parts.set(`.get(${typeof key === 'string' ? JSON.stringify(key) : key})`, part);
    }
    return parts;
  }
  if (Array.isArray(value) || ArrayBuffer.isView(value)) {
    const list = value as ArrayLike<unknown>;
    parts.set('.length', list.length);
    for (let index = 0; index < list.length; index++) {
      // Zeros are left out, because a histogram may hold millions of them.
      if (list[index]) parts.set(`[${index}]`, list[index]);
    }
    return parts;
  }
  for (const [key, part] of Object.entries(value)) parts.set(`.${key}`, part);
  return parts;
}
