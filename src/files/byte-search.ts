// `Buffer` searches many times faster than `Uint8Array`, and its methods work on either.

export function indexOfByte(bytes: Uint8Array, byte: number, from: number): number {
  return Buffer.prototype.indexOf.call(bytes, byte, from);
}

export function lastIndexOfByte(bytes: Uint8Array, byte: number): number {
  return Buffer.prototype.lastIndexOf.call(bytes, byte);
}
