import { randomBytes } from 'node:crypto';
import { inspect } from 'node:util';
import type { ReadBlock } from '../../src/files/parsing/read-block.js';
import type { Rows } from '../../src/steps/read.js';

/** The data as a stream, in chunks of the given sizes, used in turn. */
export async function* pieces(data: Buffer | string, sizes: number[] = [Infinity]): AsyncGenerator<Buffer | string> {
  for (let at = 0, k = 0; at < data.length; k++) yield data.slice(at, (at += sizes[k % sizes.length]));
}

/** Chunk sizes that cut the data once at every offset, and then everywhere. */
export const everyCut = ({ length }: Buffer | string): number[][] => [
  ...Array.from({ length }, (_, offset) => [offset + 1, Infinity]),
  [1],
];

export const inputError = (line: number, cause: string, itemIndex = line - 1): unknown =>
  expect.objectContaining({
    code: 'ERR_INPUT',
    itemIndex,
    message: expect.stringMatching(`line ${line}: .*${cause}`),
  });

/** Text that differs wherever values do: in the order of keys, in a prototype, or in the sign of a zero. */
export const exactly = (value: unknown): string =>
  inspect(value, { depth: null, maxArrayLength: null, maxStringLength: null, compact: true, breakLength: Infinity });

export const NO_REPORTS = {
  push(): never {
    throw new Error('A row was reported, although nothing recovers');
  },
};

/** All that a parser makes of one block of UTF-8 or of text. It is stopped after every other row. */
export function readAll(readBlock: ReadBlock, data: string | Uint8Array, settings: object) {
  const all = { decoding: { encoding: 'utf-8', hasMark: false }, maxLineLength: 1e6, ...settings };
  const rows = readBlock({ settings: JSON.stringify(all), data }, true) as Rows;
  const items: unknown[] = [];
  while (!rows.pushTo({ push: (item) => items.push(item) % 2 === 1 }, NO_REPORTS));
  if (rows.count !== items.length) throw new Error(`${items.length} rows were counted as ${rows.count}`);
  return { items, lines: rows.lines, hasFault: rows.fault !== undefined };
}

/** Lines of 32 random digits, which compress by half, and evenly. */
export const randomLines = (count: number): string =>
  randomBytes(16 * count)
    .toString('hex')
    .replace(/.{32}/g, '$&\n');
