import { readFileSync } from 'node:fs';
import { gunzipSync, inflateRawSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { from, lastValueFrom, of, range, toArray, type Observable, type OperatorFunction } from 'rxjs';
import { parallelFlatMap, parallelMap, pull, pullCsv, pullJsonLines, pullLines, threadPool } from '../../src/index.js';
import { writeCsv, writeJsonLines, writeLines } from '../../src/index.js';
import { CsvEncoder } from '../../src/files/writing/csv-encoder.js';
import { SharedColumns } from '../../src/files/writing/shared-columns.js';
import { fileOf } from '../support/resources.js';
import { outcomeOf, upTo } from '../support/streams.js';

const executor = threadPool({ threads: 2 });
afterAll(() => executor.close());

const all = <T>(source: Observable<T>) => lastValueFrom(source.pipe(toArray()));
const SEEDED = { seed: 21, numRuns: 60 };
const character = fc.constantFrom(...'ab1 \t,;|"\'\\=-é字😀\ufeff\u2028');
const line = fc.string({ unit: character });
const cell = fc.string({ unit: fc.oneof(character, fc.constantFrom('\n', '\r', '\r\n')) });

type Writer = (path: string, options?: any) => OperatorFunction<any, unknown>;

describe.each<[string, (items: unknown[]) => Observable<any>]>([
  ['on the calling thread', (items) => from(items)],
  ['in workers', (items) => pull(items).pipe(parallelMap((item) => item, { executor }))],
])('a writer that encodes %s', (_, sourceOf) => {
  async function write(writer: Writer, items: unknown[], options?: object, name = 'out') {
    const path = fileOf(name, 'old');
    const outcome = await outcomeOf(sourceOf(items).pipe(writer(path, options)));
    const bytes = readFileSync(path);
    if (!outcome.error) expect(outcome.values).toEqual([{ items: items.length, bytes: bytes.length }]);
    const text = (name.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString();
    return { path, bytes, text, error: outcome.error };
  }
  const name = fc.constantFrom('out', 'out.gz');

  it('writes lines that pullLines reads back', () =>
    fc.assert(
      fc.asyncProperty(fc.array(line), name, async (lines, name) => {
        expect(await all(pullLines((await write(writeLines, lines, {}, name)).path))).toEqual(lines);
      }),
      SEEDED,
    ));

  it('writes JSON that pullJsonLines reads back', () =>
    fc.assert(
      fc.asyncProperty(fc.array(fc.json({ stringUnit: 'binary' })), name, async (texts, name) => {
        const values = texts.map((text) => JSON.parse(text));
        const read = await all(pullJsonLines((await write(writeJsonLines, values, {}, name)).path));
        expect(JSON.stringify(read)).toBe(JSON.stringify(values));
      }),
      SEEDED,
    ));

  it('writes CSV that pullCsv and csv-parse read back', () => {
    const rows = fc.array(fc.record({ id: fc.nat().map(String), 'a,"b': cell, c: cell }, { noNullPrototype: true }));
    return fc.assert(
      fc.asyncProperty(rows, fc.constantFrom(...',;\t|'), fc.boolean(), name, async (rows, delimiter, bom, name) => {
        const { path, text } = await write(writeCsv, rows, { delimiter, bom, escapeFormulas: false }, name);
        expect(await all(pullCsv(path, { delimiter }))).toEqual(rows);
        expect(parse(text, { delimiter, bom, columns: true })).toEqual(rows);
      }),
      SEEDED,
    );
  });

  it('gives one gzip member, however many parts are compressed apart', async () => {
    const lines = upTo(200_000).map((n) => `${n} ${Math.sin(n)}`);
    const { bytes, text } = await write(writeLines, lines, {}, 'out.gz');
    expect(text === `${lines.join('\n')}\n`).toBe(true);
    // This stops at the end of the first member.
    expect(inflateRawSync(bytes.subarray(10)).length).toBe(text.length);
    expect(bytes.length).toBeLessThan(text.length / 2);
  });

  it.each<[string, unknown[], object, string]>([
    ['no items', [], {}, ''],
    ['only a header', [], { columns: ['a', 'b'] }, 'a,b\n'],
    [
      'each kind of cell',
      [[1.5, 2n, true, null, undefined, new Date(0)]],
      {},
      '1.5,2,true,,,1970-01-01T00:00:00.000Z\n',
    ],
    ['keys in another order, or missing', [{ a: 1, b: 2 }, { b: 4, a: 3 }, { b: 5 }], {}, 'a,b\n1,2\n3,4\n,5\n'],
    ['chosen columns', [{ a: 1, b: 2 }], { columns: ['b', 'constructor'] }, 'b,constructor\n2,\n'],
    ['short arrays under columns', [[1]], { columns: ['a', 'b'], header: false }, '1,\n'],
    ['quotes only where they must be', [[' a ', 'b;', 'c,', 'd"']], {}, ' a ,b;,"c,","d"""\n'],
    ['a row that would be a blank line', [{ a: '' }, { a: ' ' }], {}, 'a\n""\n" "\n'],
    ['a number that holds the delimiter', [[1.5, 2]], { delimiter: '.' }, '"1.5".2\n'],
    ['formulas as text', [{ '=a': '@b', c: '-1+2', d: '\tx' }], {}, "'=a,c,d\n'@b,'-1+2,'\tx\n"],
    ['numbers as they are', [[-1, '-2.5', '+1e3', -Infinity]], {}, '-1,-2.5,+1e3,-Infinity\n'],
    ['a byte-order mark', [['é']], { bom: true }, '\ufeffé\n'],
  ])('writes as CSV %s', async (_, items, options, text) => {
    expect((await write(writeCsv, items, options)).text).toBe(text);
  });

  it('takes the columns from the first item, whichever items a slice begins with', async () => {
    const rows = upTo(50_000).map((n) => (n === 0 ? { a: 0, b: 0 } : n % 2 ? { b: n } : { b: n, a: -n }));
    const lines = rows.map(({ a = '', b }) => `${a},${b}\n`);
    expect((await write(writeCsv, rows)).text === `a,b\n${lines.join('')}`).toBe(true);
  });

  it.each<[string, Writer, unknown, unknown, string]>([
    ['a line end in a line', writeLines, 'a', 'a\rb', 'line end'],
    ['an object as a line', writeLines, 'a', {}, 'writeJsonLines'],
    ['half a character', writeLines, 'a', '\ud83d', 'surrogate'],
    ['undefined as JSON', writeJsonLines, 1, undefined, 'undefined'],
    ['a bigint as JSON', writeJsonLines, 1, { id: 1n }, 'bigint'],
    ['a Map as JSON', writeJsonLines, 1, new Map([[1, 2]]), 'Map.*entries'],
    ['a Map as a row', writeCsv, { a: 1 }, new Map([[1, 2]]), 'Map.*entries'],
    ['a later key', writeCsv, { a: 1 }, { a: 1, b: 2 }, '"b".*columns'],
    ['an object in a cell', writeCsv, { a: 1 }, { a: [1] }, 'array in column "a"'],
    ['an invalid date', writeCsv, [1], [new Date(NaN)], 'invalid date in column 1'],
    ['text as a row', writeCsv, { a: 1 }, 'a', 'as a row'],
  ])('refuses %s by its index, and leaves the old file', async (_, writer, good, bad, message) => {
    for (const itemIndex of [1, 3000]) {
      const { error, text } = await write(writer, [...Array(itemIndex).fill(good), bad, good]);
      expect(error).toMatchObject({ code: 'ERR_INPUT', itemIndex, message: expect.stringMatching(message) });
      expect(text).toBe('old');
    }
  });
});

describe('a writer after a parallel stage', () => {
  it('gets each value whole, so the value need not be able to cross', async () => {
    const path = fileOf('out', '');
    const stage = parallelMap((n: number) => ({ toJSON: () => n * 2 }), { executor });
    await lastValueFrom(of(1, 2).pipe(stage, writeJsonLines(path)));
    expect(readFileSync(path, 'utf8')).toBe('2\n4\n');
  });

  it('writes all the outputs of a long generator', async () => {
    const path = fileOf('out', '');
    const stage = parallelFlatMap(
      function* (count: number) {
        for (let n = 0; n < count; n++) yield `${n}`.padEnd(20);
      },
      { executor },
    );
    await lastValueFrom(of(300_000, 2).pipe(stage, writeLines(path)));
    expect((await all(pullLines(path))).map(Number).join() === [...upTo(300_000), 0, 1].join()).toBe(true);
  });

  it('writes what recover gives in its place, and works where the stage cannot fuse', async () => {
    for (const options of [{}, { concurrency: 1 }]) {
      const path = fileOf('out', '');
      const stage = parallelMap((text: string) => JSON.parse(text), { executor, recover: () => [[0]], ...options });
      await lastValueFrom(of('[1]', '[', '[3]').pipe(stage, writeCsv(path)));
      expect(readFileSync(path, 'utf8')).toBe('1\n0\n3\n');
    }
  });

  it('may replace the file that the stream reads', async () => {
    const path = fileOf('a.txt', upTo(100_000).join('\n'));
    await lastValueFrom(
      pullLines(path).pipe(
        parallelMap((text) => +text + 1, { executor }),
        writeLines(path),
      ),
    );
    expect(
      readFileSync(path, 'utf8') ===
        upTo(100_000)
          .map((n) => `${n + 1}\n`)
          .join(''),
    ).toBe(true);
  });
});

it('stops a source that cannot be paused at an item that it refuses', async () => {
  const { error } = await outcomeOf(range(0, Infinity).pipe(writeCsv(fileOf('out', '')) as never));
  expect(error).toMatchObject({ code: 'ERR_INPUT', itemIndex: 0 });
});

it('treats a row alike, whether or not its worker knows the columns yet', () => {
  const options = { header: false, delimiter: ',', escapeFormulas: true };
  const encode = (item: unknown) => new CsvEncoder(options).encode(item);
  const passOn = (item: unknown) => new CsvEncoder(options, new SharedColumns()).passOn(item);
  for (const row of [{ a: '=1', b: new Date(0), c: null, d: -Infinity }, ['x"', true, 2n]]) {
    expect(encode(passOn(row))).toBe(encode(row));
  }
  for (const row of [new Map([[1, 2]]), { a: {} }, 'text']) expect(() => passOn(row)).toThrow(/cannot write/);
});

it.each<[() => unknown, RegExp]>([
  [() => writeLines(''), /the target: expected a path/],
  [() => writeLines(new URL('https://example.test/a')), /the target: expected a path/],
  [() => writeJsonLines('a', { compress: 'zip' as never }), /compress: expected 'gzip'/],
  [() => writeCsv('a', { columns: [] }), /columns: expected an array/],
  [() => writeCsv('a', { delimiter: '"' }), /delimiter: expected one character/],
  [() => writeCsv('a', { headers: true } as never), /expected only columns/],
])('refuses a bad argument at the call: %#', (call, message) => expect(call).toThrow(message));
