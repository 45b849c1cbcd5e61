import { randomBytes } from 'node:crypto';
import type { PackedView } from '../../../codec/packed.js';
import type { StoredBlock, StoredSlice } from '../common/protocol.js';
import { toBytes } from '../common/values.js';

// Packing and serializing would each copy a file's bytes to a new buffer, and collecting those buffers costs the client
// more than parsing the file would. So the slice is serialized around a short placeholder, and the blocks are sent in
// its place from where they lie. The stored bytes are those that any worker reads.

/** V8's format gives a buffer as a tag, then its length, then its bytes. A length this small takes one byte. */
const PLACEHOLDER_BYTES = 16;
const LENGTH_BITS = 7;
const MORE_FOLLOWS = 2 ** LENGTH_BITS;

const placeholder = /* @__PURE__ */ new Uint8Array(/* @__PURE__ */ randomBytes(PLACEHOLDER_BYTES));

export type BlockItem = StoredBlock | StoredBlock['data'];

/** The stored slice, as parts to be sent one after another. Its items are blocks, or only their data. */
export function encodeBlockSlice(slice: Omit<StoredSlice, 'items'>, blocks: readonly BlockItem[]): Uint8Array[] {
  const chunks: Uint8Array[] = [];
  const views: PackedView[] = [];
  let bytes = 0;
  const standInFor = (data: StoredBlock['data']): unknown => {
    if (!ArrayBuffer.isView(data)) return data;
    views.push(['Uint8Array', data.length, bytes, placeholder.buffer]);
    chunks.push(data);
    bytes += data.length;
    return views.at(-1);
  };
  const items = blocks.map((block) =>
    typeof block === 'object' && 'data' in block ? { ...block, data: standInFor(block.data) } : standInFor(block),
  );
  const frame = toBytes({ ...slice, items: { items, bytes, views } } satisfies StoredSlice);
  if (chunks.length === 0) return [frame];
  const at = frame.indexOf(placeholder);
  return [frame.subarray(0, at - 1), lengthOf(bytes), ...chunks, frame.subarray(at + PLACEHOLDER_BYTES)];
}

/** Seven bits to a byte, the lowest first. */
function lengthOf(bytes: number): Uint8Array {
  const digits: number[] = [];
  let rest = bytes;
  for (; rest >= MORE_FOLLOWS; rest >>>= LENGTH_BITS) digits.push((rest % MORE_FOLLOWS) + MORE_FOLLOWS);
  return Uint8Array.of(...digits, rest);
}
