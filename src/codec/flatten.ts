/** Storing what was read stops the compiler from leaving the read out. */
const lastRead = /* @__PURE__ */ new Uint16Array(1);

/**
 * V8 keeps a string that was built with `+` as a tree of its parts, until a character is read. While a job holds such
 * results, each collection has to copy every part, and sending them would join them anyway.
 */
export function flattenIfString(value: unknown): void {
  if (typeof value === 'string' && value) lastRead[0] = value.charCodeAt(0);
}
