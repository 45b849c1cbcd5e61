import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import type { Observable } from 'rxjs';
import { parallelMap, parallelReduce, pullCsv, pullJsonLines, pullLines, type Executor } from '../../../src/index.js';
import { countLineEnds } from '../../../src/files/places/line-ends-counter.js';
import { fileOf, folderOf, poolOf } from '../../support/resources.js';
import { outcomeOf, upTo } from '../../support/streams.js';
import { pieces } from '../../support/inputs.js';

/** A row as it is written, in Latin-1, so that `\xff` is an invalid byte. It is blank if it has no value and is not bad. */
type Row = { text: string; value?: unknown; isBad?: true };
type Format = { pullFile: (source: any, options: any) => Observable<any>; head: string[]; rows: Row[] };

const MAX_LINE_LENGTH = 40;
const LONG = 'x'.repeat(300);
const FORMATS: Record<string, Format> = {
  lines: {
    pullFile: pullLines,
    head: [],
    rows: [
      { text: 'a', value: 'a' },
      { text: '"b', value: '"b' },
      { text: 'c\xffd', isBad: true },
      { text: LONG, isBad: true },
    ],
  },
  'JSON lines': {
    pullFile: pullJsonLines,
    head: [],
    rows: [
      { text: '{"id":1,"name":"a"}', value: { id: 1, name: 'a' } },
      { text: '{"linesBefore":1,"text":""}', value: { linesBefore: 1, text: '' } },
      { text: 'null', value: null },
      { text: ' ' },
      { text: '{"id":1,"name":', isBad: true },
      { text: '{"id":1,"name":"\xff"}', isBad: true },
      { text: `"${LONG}"`, isBad: true },
    ],
  },
  CSV: {
    pullFile: (source, options) =>
      pullCsv(source, { ...options, delimiter: ',', skipLines: 1, columns: { id: 'number', name: 'string' } }),
    head: ['A title', 'id,name'],
    rows: [
      { text: '1,a', value: { id: 1, name: 'a' } },
      { text: '2,"b\nc\r\n"', value: { id: 2, name: 'b\nc\r\n' } },
      { text: '3,12" pipe', value: { id: 3, name: '12" pipe' } },
      { text: ',' },
      { text: 'four,d', isBad: true },
      { text: '5,"e\nf",g', isBad: true },
      { text: '6,"h,i"j', isBad: true },
      { text: '7,"k\n\xff"', isBad: true },
    ],
  },
};

const same = (executor: Executor) => parallelMap((item) => item, { executor });

describe.each(Object.entries(FORMATS))('recover and positions in %s', (_, { pullFile, head, rows }) => {
  const file = fc.record({
    rows: fc.array(fc.constantFrom(...rows), { maxLength: 8 }),
    // Many good rows before them make workers read the file in ranges.
    padding: fc.constantFrom(0, 0, 0, 0, 0, 70_000),
    lineEnd: fc.constantFrom('\n', '\r\n', '\r'),
    endsInLineEnd: fc.boolean(),
    delivery: fc.constantFrom('path', 'gzip', 'stream'),
  });

  it('give every row its file and line, and every bad one to recover, however the files come', async () => {
    const executor = poolOf(2);
    const property = fc.asyncProperty(fc.array(file, { minLength: 1, maxLength: 3 }), async (files) => {
      const folder = folderOf({});
      const wanted: unknown[] = [];
      const sources = files.map(({ rows: last, padding, lineEnd, endsInLineEnd, delivery }, place) => {
        const all = [...Array<Row>(padding).fill(rows[0]), ...last];
        const text = [...head, ...all.map((row) => row.text)].map((line) => line + lineEnd).join('');
        const bytes = Buffer.from(endsInLineEnd ? text : text.slice(0, -lineEnd.length), 'latin1');
        const path = delivery === 'stream' ? undefined : join(folder, `${place}`);
        let line = head.length + 1;
        for (const { text, value, isBad } of all) {
          const rejected = [path, line, text.replace('\xff', '\ufffd').slice(0, MAX_LINE_LENGTH), wanted.length];
          if (isBad || value !== undefined) wanted.push({ value: isBad ? rejected : value, file: path, line });
          line += text.split('\n').length;
        }
        if (path) writeFileSync(path, delivery === 'gzip' ? gzipSync(bytes) : bytes);
        return path ?? (() => pieces(bytes, padding > 0 ? [50_000] : [7, 1, 100]));
      });
      const recover = (error: any, text: string) => [[error.file, error.line, text, error.itemIndex]];
      const items = pullFile(sources, { recover, positions: true, maxLineLength: MAX_LINE_LENGTH });
      for (const stream of [items, items.pipe(same(executor))]) {
        const { values, error } = await outcomeOf(stream);
        const differsAt = wanted.findIndex((item, k) => JSON.stringify(item) !== JSON.stringify(values[k]));
        expect([error, values[differsAt], values.length]).toEqual([undefined, wanted[differsAt], wanted.length]);
      }
    });
    await fc.assert(property, { seed: 21, numRuns: 40 });
  });
});

describe.each<[string, (items: Observable<any>) => Observable<any>]>([
  ['on the calling thread', (items) => items],
  ['in workers', (items) => items.pipe(same(poolOf(2)))],
])('with the parsing %s', (_, read) => {
  const numbers = (count: number, isBad: (n: number) => boolean) =>
    fileOf(
      'numbers.ndjson',
      upTo(count)
        .map((n) => (isBad(n) ? `${n}?` : n))
        .join('\n'),
    );

  it('recover is called in order, and may skip a row or give several', async () => {
    const lines: number[] = [];
    const recover = (error: any, text: string) => (lines.push(error.line) % 2 ? [] : [text, text]);
    const { values } = await outcomeOf(
      read(
        pullJsonLines(
          numbers(200_000, (n) => n % 1000 === 7),
          { recover },
        ),
      ),
    );
    expect(lines).toEqual(upTo(200).map((k) => k * 1000 + 8));
    expect(values).toEqual(
      upTo(200_000).flatMap((n): unknown[] => (n % 1000 !== 7 ? [n] : n % 2000 === 7 ? [] : [`${n}?`, `${n}?`])),
    );
  });

  it('recover gets every line of a file that has only bad ones', async () => {
    let count = 0;
    const recover = () => (count++, []);
    const outcome = await outcomeOf(
      read(
        pullJsonLines(
          numbers(30_000, () => true),
          { recover },
        ),
      ),
    );
    expect([outcome, count]).toEqual([{ values: [] }, 30_000]);
  });

  it.each([
    ['throws', (error: unknown) => error === 'enough'],
    ['gives no array', (error: any) => /the result of recover: expected an array/.test(error.message)],
  ])('the stream ends after the earlier rows if recover %s', async (kind, isRight) => {
    let calls = 0;
    const recover = (): any => {
      if (++calls < 3) return [];
      if (kind === 'throws') throw 'enough';
    };
    const { values, error } = await outcomeOf(
      read(
        pullJsonLines(
          numbers(90_000, (n) => n % 20_000 === 5),
          { recover },
        ),
      ),
    );
    expect([isRight(error), calls]).toEqual([true, 3]);
    expect(values).toEqual(upTo(40_005).filter((n) => n % 20_000 !== 5));
  });

  it.each([
    ['a quote that never closes', 'a,b\n1,2\n3,"4\n5,6\n', 'never closes'],
    ['a quote that closes in a later row', 'a,b\n1,2\n3,"4\n5,"6"\n', 'text follows'],
    ['a row that is too long', `a,b\n1,2\n3,${LONG}\n5,6\n`, 'longer than'],
    ['gzip that is cut short', gzipSync('a,b\n1,2\n').subarray(0, -3), 'cut short'],
  ])('%s ends the stream, since no next row can be found', async (_, text, cause) => {
    const recover = jest.fn(() => []);
    const outcome = await outcomeOf(read(pullCsv(fileOf('a.csv', text), { recover, maxLineLength: 100 })));
    expect(outcome).toMatchObject({
      values: [{ a: '1', b: '2' }],
      error: { code: 'ERR_INPUT', line: 3, message: expect.stringContaining(cause) },
    });
    expect(recover).not.toHaveBeenCalled();
  });

  it('a line that is longer than any block is skipped', async () => {
    const path = fileOf('long.txt', `a\n${'é'.repeat(6_000_000)}\r\nb`);
    const lines = pullLines(path, { maxLineLength: 3, positions: true, recover: ({ line }, text) => [line + text] });
    expect((await outcomeOf(read(lines))).values.map(({ value, line }) => [value, line])).toEqual([
      ['a', 1],
      ['2ééé', 2],
      ['b', 3],
    ]);
  });

  it.each(['\0', '--', '¶'])('lines are counted by the separator %j', async (separator) => {
    const text = upTo(100_000)
      .map((n) => `${n}\n`)
      .join(separator);
    const { values } = await outcomeOf(read(pullLines(fileOf('a.txt', text), { separator, positions: true })));
    expect(values.map(({ value, line }) => line - parseInt(value))).toEqual(Array(100_000).fill(1));
  });

  it('lines are counted in UTF-16', async () => {
    const path = fileOf('a.txt', Buffer.from(`\ufeff${upTo(50_000).join('\r\n')}`, 'utf16le'));
    const { values } = await outcomeOf(read(pullLines(path, { positions: true })));
    expect(values.map(({ value, line }) => line - value)).toEqual(Array(50_000).fill(1));
  });
});

it('gives a later stage the indexes and the sums that it would have alone', async () => {
  const executor = poolOf(2);
  const path = fileOf('a.ndjson', '1\nx\n'.repeat(3000));
  const numbers = pullJsonLines<number>(path, { recover: ({ line }) => (line % 4 ? [] : [10, 20]) });
  const add = (left: number, right: number) => left + right;
  expect(await outcomeOf(numbers.pipe(parallelReduce(add, 0, add, { executor })))).toEqual({ values: [48_000] });
  expect(await outcomeOf(numbers.pipe(parallelMap((_, index) => index, { executor })))).toEqual({ values: upTo(6000) });
});

it('counts line ends as a regular expression does', () => {
  const texts = fc.string({ unit: fc.constantFrom('a', '\n', '\r', 'x'.repeat(10_921)), maxLength: 40, size: 'max' });
  const property = fc.property(texts, fc.constantFrom('\r', 'a'), (text, before) => {
    const count = (before + text).split(/\r\n|\r|\n/).length - (before === '\r' ? 2 : 1);
    for (const chunk of [text, Buffer.from(text)])
      expect(countLineEnds(chunk, undefined, before.charCodeAt(0))).toBe(count);
  });
  fc.assert(property, { seed: 21, numRuns: 500 });
});

it('checks the options at the call', () => {
  for (const options of [{ recover: [] }, { positions: 1 }, { onProgress: true }]) {
    for (const pullFile of [pullLines, pullJsonLines, pullCsv] as any[])
      expect(() => pullFile('a', options)).toThrow(TypeError);
  }
});
