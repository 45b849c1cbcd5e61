import { createReadStream } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { parallelMap, pullCsv, pullJsonLines, pullLines } from '../../src/index.js';
import { fileOf, poolOf } from '../support/resources.js';
import { outcomeOf, upTo } from '../support/streams.js';

describe('a fault in a file', () => {
  const text = 'a,b\n1,2\n\n1,2,3\n';

  it('has the file and the line in its properties and its message, with or without workers', async () => {
    const path = fileOf('orders.csv', text);
    const sources = [path, pathToFileURL(path), () => createReadStream(path), new File([text], path)];
    for (const source of sources) {
      for (const rows of [pullCsv(source), pullCsv(source).pipe(parallelMap((row) => row, { executor: poolOf(1) }))]) {
        const { error } = await outcomeOf(rows);
        expect(error).toMatchObject({ code: 'ERR_INPUT', file: path, line: 4, itemIndex: 1 });
        expect(error.message).toContain(`${path}: pullCsv cannot read line 4: `);
      }
    }
  });

  it('has only a line where the source has no name', async () => {
    const { error } = await outcomeOf(pullCsv(new Blob([text])));
    expect([error.line, 'file' in error, error.message]).toEqual([4, false, expect.stringMatching(/^pullCsv/)]);
  });

  it('names a gzip file that is cut short', async () => {
    const path = fileOf('a.gz', gzipSync('a\nb\n').subarray(0, -3) as never);
    expect((await outcomeOf(pullLines(path))).error).toMatchObject({ file: path, line: 3 });
  });

  it.each([pullLines, pullJsonLines, pullCsv])('names Brotli as a likely cause: %p', async (pullFile) => {
    const compressed = brotliCompressSync(
      upTo(1000)
        .map((n) => `{"n":${n}}\n`)
        .join(''),
    );
    expect((await outcomeOf<unknown>(pullFile(new Blob([compressed])))).error.message).toContain('Brotli');
  });
});
