/**
 * The bytes that an item counts against `capacityBytes`: its length for a string or binary item, else none.
 * Records are not searched, because that would run their getters and cost more than sending them.
 */
export function weigh(item: unknown): number {
  if (typeof item === 'string') return item.length;
  if (typeof item !== 'object' || item === null) return 0;
  if (ArrayBuffer.isView(item)) return item.byteLength;
  // The tag, unlike instanceof, holds for a buffer from another realm.
  const tag = (item as { [Symbol.toStringTag]?: unknown })[Symbol.toStringTag];
  if (tag === 'ImageData') return weigh((item as ImageData).data);
  return tag === 'ArrayBuffer' ? (item as ArrayBuffer).byteLength : 0;
}
