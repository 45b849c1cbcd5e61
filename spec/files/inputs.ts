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
