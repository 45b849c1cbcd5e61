import { pack, unpack, type FastCodec, type Packed } from './pack.js';

/** Deeper values count as changed, which also ends the walk through a cycle. */
const MAX_COMPARED_DEPTH = 16;

/** What a value holds now, apart from the value itself. Throws `ERR_NOT_CLONEABLE`. */
export function snapshotOf(value: unknown, codec?: FastCodec): Packed {
  return structuredClone(pack([value], 0, 1, [], codec));
}

/** A copy such as another thread would get. */
export function copyFrom(snapshot: Packed, codec?: FastCodec): unknown {
  return unpack(snapshot, codec)[0];
}

/** True only if two snapshots, or parts of them, are certain to hold the same. */
export function areSame(first: unknown, second: unknown, depth = 0): boolean {
  if (Object.is(first, second)) return true;
  const [own, others] = [first, second].map(contentsOf);
  return (
    depth < MAX_COMPARED_DEPTH &&
    own?.length === (others?.length ?? -1) &&
    // Most parts are bytes, which are not worth a call each.
    own.every((each, at) => Object.is(each, others![at]) || areSame(each, others![at], depth + 1))
  );
}

function contentsOf(value: unknown): unknown[] | undefined {
  if (typeof value !== 'object' || !value) return undefined;
  if (Symbol.iterator in value) return [...(value as Iterable<unknown>)];
  if ('byteLength' in value) return new Uint8Array(value as ArrayBuffer) as never;
  // A date gives its time.
  return value.valueOf() === value ? Object.entries(value).flat() : [value.valueOf()];
}
