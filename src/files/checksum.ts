import * as zlib from 'node:zlib';

// Gzip's CRC-32. A checksum is a polynomial over the integers modulo 2, whose highest bit is the constant term.

const POLYNOMIAL = 0xedb88320;
const ONE = 0x80000000;
const X_TO_THE_EIGHTH = ONE >>> 8;

let crcOfByte: Int32Array | undefined;

export function crc32(bytes: Uint8Array, previous: number): number {
  return (zlib.crc32 ?? plainCrc32)(bytes, previous);
}

/** For Node before 20.15, which has no `zlib.crc32`. */
export function plainCrc32(bytes: Uint8Array, previous: number): number {
  crcOfByte ??= Int32Array.from({ length: 256 }, (_, byte) => {
    let crc = byte;
    for (let bit = 0; bit < 8; bit++) crc = timesX(crc);
    return crc;
  });
  let crc = ~previous;
  for (let index = 0; index < bytes.length; index++) crc = crcOfByte[(crc ^ bytes[index]) & 0xff] ^ (crc >>> 8);
  return ~crc >>> 0;
}

/** The checksum of two stretches together. Each byte of the second multiplies the checksum of the first by x⁸. */
export function combineChecksums(first: number, second: number, secondLength: number): number {
  let shifted = first;
  for (let left = secondLength, factor = X_TO_THE_EIGHTH; left > 0; left = Math.floor(left / 2)) {
    if (left % 2 === 1) shifted = multiply(shifted, factor);
    factor = multiply(factor, factor);
  }
  return (shifted ^ second) >>> 0;
}

function multiply(left: number, right: number): number {
  let product = 0;
  for (let term = ONE, shifted = right; term !== 0; term >>>= 1, shifted = timesX(shifted)) {
    if (left & term) product ^= shifted;
  }
  return product;
}

function timesX(value: number): number {
  return value & 1 ? POLYNOMIAL ^ (value >>> 1) : value >>> 1;
}
