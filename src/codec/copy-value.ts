import { pack, unpack, type FastCodec } from './pack.js';

/** Deeper values count as changed, which also ends the walk through a cycle. */
const MAX_COMPARED_DEPTH = 16;

/** A copy such as another thread would get. Throws `ERR_NOT_CLONEABLE`. */
export function copyValue(value: unknown, codec?: FastCodec): unknown {
  return unpack(structuredClone(pack([value], 0, 1, [], codec)), codec)[0];
}

/** True only if a copy of plain data is certain to hold what `value` does now. */
export function holdsSameData(value: unknown, copy: unknown, depth = 0): boolean {
  if (Object.is(value, copy)) return true;
  if (depth > MAX_COMPARED_DEPTH) return false;
  const [own, others] = [value, copy].map(contentsOf);
  if (!own || own.length !== others?.length) return false;
  for (let at = 0; at < own.length; at++) if (!holdsSameData(own[at], others[at], depth + 1)) return false;
  return true;
}

function contentsOf(value: unknown): ArrayLike<unknown> | undefined {
  if (Array.isArray(value)) return value;
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  if (value instanceof Date) return [value.getTime()];
  if (value instanceof Map || value instanceof Set) return [...value];
  return (value as object | undefined)?.constructor === Object ? Object.entries(value as object) : undefined;
}
