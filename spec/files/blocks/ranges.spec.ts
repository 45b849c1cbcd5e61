import fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { firstValueFrom, tap } from 'rxjs';
import { openBlockReader, type BlockFormat } from '../../../src/files/blocks/block-reader.js';
import { isChunk, type Block } from '../../../src/files/blocks/block.js';
import { cutRanges } from '../../../src/files/blocks/cut-ranges.js';
import { csvFormat } from '../../../src/files/csv/csv-format.js';
import { readCsv } from '../../../src/files/csv/csv-parser.js';
import { readJsonLines } from '../../../src/files/json/json-parser.js';
import { lineFormat } from '../../../src/files/lines/line-format.js';
import { readLines } from '../../../src/files/lines/line-parser.js';
import * as searching from '../../../src/files/locations/file-search.js';
import { fileSource } from '../../../src/files/locations/file-source.js';
import type { ReadBlock } from '../../../src/files/parsing/read-block.js';
import { parallelFilter, parallelMap, pullCsv, pullJsonLines, pullLines } from '../../../src/index.js';
import type { Rows } from '../../../src/steps/read.js';
import { fileOf, poolOf } from '../../support/resources.js';
import { outcomeOf, until, upTo } from '../../support/streams.js';
import { meet, meetingOf } from '../../support/tasks.js';
import { exactly, NO_REPORTS, readAll } from '../../support/inputs.js';

const LINES = lineFormat('utf-8', 2 ** 26);
const CSV = csvFormat('utf-8', { delimiter: ',', header: false, skipLines: 0, maxLineLength: 2 ** 26 });

afterEach(() => jest.restoreAllMocks());

/** What a reader gives for blocks that are parsed one after another. */
function parseAll(blocks: Block[], readBlock: ReadBlock) {
  const all = { items: [] as unknown[], lines: 0, hasFault: false };
  for (const block of blocks) {
    const rows = readBlock(block, true) as Rows;
    rows.pushTo({ push: (item) => all.items.push(item) > 0 }, NO_REPORTS);
    all.lines += rows.lines;
    if (rows.fault !== undefined) return { ...all, hasFault: true };
  }
  return all;
}

/** Cuts bytes in memory into ranges, the first of which ends near `lengths[0]`, and adds what is left. */
async function cutInMemory(bytes: Buffer, format: BlockFormat, lengths: number[]): Promise<Block[]> {
  const input = {
    chunks: (async function* () {
      yield Buffer.from('a,b\n');
    })(),
    decoding: { encoding: 'utf-8' },
  };
  let body: any = format.readHead(input as any, { skippedLines: 0 });
  if (!body.rule) body = (await body.next()).value;
  const file: any = {
    size: () => bytes.length,
    read: (start: number, end: number) => bytes.subarray(start, end),
    rangeOf: (start: number, end: number) => bytes.subarray(start, end),
  };
  const parts: any[] = [];
  const wishes = {
    length: 0,
    get ranges() {
      return { length: lengths[parts.length % lengths.length], count: 1 };
    },
  };
  for await (const ranges of cutRanges(file, 0, body.rule, wishes)) parts.push(...ranges);
  const rest = bytes.subarray(parts.reduce((sum, { length }) => sum + length, 0));
  return [...parts, rest].map((data) => ({ settings: JSON.stringify(body.settings), data }));
}

describe('the ranges of a file', () => {
  it.each<[string, BlockFormat, ReadBlock, string[]]>([
    ['lines', LINES, readLines, [...'ab"é😀\n\r', '\r\n']],
    ['JSON lines', LINES, readJsonLines, ['{"a":-0,"a":1e400}\n', '{"__proto__":"é\\"\\n😀"}\r\n', '[1]\r', '\n', ' ']],
    ['CSV', CSV, readCsv, [...'aé😀,,"\n\r', '\r\n', ',"\n",', '""', ',"a\r\n""b"\n']],
  ])('give the %s of the whole, with an edge at every offset', async (_, format, readBlock, units) => {
    const texts = fc.string({ unit: fc.constantFrom(...units), minLength: 1, maxLength: 14, size: 'max' });
    const property = fc.asyncProperty(texts, async (text) => {
      const bytes = Buffer.from(text);
      const whole = exactly(readAll(readBlock, bytes, { delimiter: ',' }));
      for (let offset = 2; offset <= bytes.length; offset++) {
        for (const lengths of [[offset], [offset, Infinity]]) {
          expect(exactly(parseAll(await cutInMemory(bytes, format, lengths), readBlock))).toBe(whole);
        }
      }
    });
    await fc.assert(property, { seed: 20, numRuns: 150 });
  });

  it('never end within a quoted cell that looks like rows, nor after a bare quote', async () => {
    const lookalike = (count: number, line: string) => `1,"${line.repeat(count)}"\n`;
    const part = fc.oneof(
      fc.tuple(fc.nat(3000), fc.constantFrom('2,3\n', '2,""3""\n', '"",""\r\n')).map(([n, line]) => lookalike(n, line)),
      fc.tuple(fc.nat(3000), fc.constantFrom('4,5\n', '"4","5"\r\n', '"",""\n')).map(([n, line]) => line.repeat(n)),
      fc.constant('12" pipe,6\n'),
    );
    const lengths = fc.array(fc.integer({ min: 8192, max: 40_000 }), { minLength: 1 });
    const property = fc.asyncProperty(fc.array(part, { minLength: 5 }), lengths, async (parts, lengths) => {
      const bytes = Buffer.from(parts.join(''));
      const cut = parseAll(await cutInMemory(bytes, CSV, lengths), readCsv);
      return !cut.hasFault && JSON.stringify(cut) === JSON.stringify(readAll(readCsv, bytes, { delimiter: ',' }));
    });
    await fc.assert(property, { seed: 20, numRuns: 100 });
  });

  it('are the same rows where searches go ahead of them, and the calling thread then reads little', async () => {
    const plain = (megabytes: number) => `1,${'x'.repeat(997)}\n`.repeat(1000 * megabytes);
    const read = async (text: string) => {
      const wishes = { length: 2 ** 20, ranges: { length: 2 ** 20, count: 2 } };
      const source = fileSource('test', fileOf('a.csv', text));
      const readHere = jest.spyOn(source.file!, 'read');
      const reader = openBlockReader(source, CSV, wishes);
      const lengths: number[] = [];
      for (let batch; (batch = await reader.read());) {
        const { items, hasFault } = parseAll(Array.from(batch), readCsv);
        expect(hasFault).toBe(false);
        for (const [, cell] of items as string[][]) if (cell.length !== 997) lengths.push(cell.length);
      }
      await reader.close?.();
      return { lengths, share: readHere.mock.calls.reduce((sum, [from, to]) => sum + to - from, 0) / text.length };
    };
    expect((await read(plain(30))).share).toBeLessThan(0.1);
    const stretches = fc.array(fc.tuple(fc.nat(12), fc.integer({ min: 1, max: 500_000 })), { maxLength: 3 });
    const property = fc.asyncProperty(stretches, async (parts) => {
      const text = parts.map(([megabytes, lines]) => `${plain(megabytes)}2,"${'3,y\n'.repeat(lines)}"\n`).join('');
      expect((await read(text + plain(1))).lengths).toEqual(parts.map(([, lines]) => 4 * lines));
    });
    await fc.assert(property, { seed: 20, numRuns: 15 });
  });

  /** Gives the file's blocks, and calls `meanwhile` after the first range has been cut. */
  async function cutFile(path: string, use: (blocks: Block[]) => void, meanwhile = () => {}): Promise<void> {
    const wishes = { length: 20_000, ranges: { length: 20_000, count: 1 } };
    const reader = openBlockReader(fileSource('test', path), LINES, wishes);
    const blocks: Block[] = [];
    try {
      for (let batch; (batch = await reader.read());) {
        const hadRange = blocks.some(({ data }) => !isChunk(data));
        blocks.push(...Array.from(batch));
        if (!hadRange && blocks.some(({ data }) => !isChunk(data))) meanwhile();
      }
      use(blocks);
    } finally {
      await reader.close?.();
    }
  }

  const linesOf = (word: string, count = 30_000) => upTo(count).map((n) => `${word} ${n}`);
  const textOf = (lines: string[]) => `${lines.join('\n')}\n`;

  it.each<[string, string[], string]>([
    ['with a byte-order mark', linesOf('a'), '\ufeff'],
    ['around a line that is longer than a range', [...linesOf('a'), 'x'.repeat(5e6), ...linesOf('b', 400_000)], ''],
  ])('take over after the first chunk, %s', async (_, lines, mark) => {
    await cutFile(fileOf('a.txt', mark + lines.join('\n')), (blocks) => {
      expect(parseAll(blocks, readLines).items.join('\n') === lines.join('\n')).toBe(true);
      expect(blocks.slice(-2).map(({ data }) => isChunk(data))).toEqual([false, true]);
    });
  });

  it('are not cut from compressed or decoded bytes', async () => {
    const lines = upTo(50_000).map((n) => `${Math.sin(n)}`);
    for (const bytes of [gzipSync(textOf(lines)), Buffer.from(`\ufeff${textOf(lines)}`, 'utf16le')]) {
      await cutFile(fileOf('a', bytes as any), (blocks) => expect(parseAll(blocks, readLines).items).toEqual(lines));
    }
  });

  it.each<[string, (path: string) => void, string[] | undefined]>([
    ['appended to', (path) => fs.appendFileSync(path, 'more\nlast'), [...linesOf('old'), 'more', 'last']],
    ['replaced', (path) => fs.renameSync(fileOf('new', 'new'), path), linesOf('old')],
    ['deleted', (path) => fs.rmSync(path), linesOf('old')],
    ['rewritten', (path) => fs.writeFileSync(path, textOf(linesOf('new'))), undefined],
  ])('give what one sequential read could, or a fault, if it is %s meanwhile', async (_, change, lines) => {
    const path = fileOf('a.txt', textOf(linesOf('old')));
    const check = (blocks: Block[]): void => {
      const { items, hasFault } = parseAll(blocks, readLines);
      expect(items).toEqual(lines ?? linesOf('old', items.length));
      expect(hasFault).toBe(lines === undefined);
    };
    await cutFile(path, check, () => change(path));
  });

  it('end with a fault if it is cut short ahead of them', async () => {
    const path = fileOf('a.txt', textOf(linesOf('old')));
    const cutting = cutFile(
      path,
      () => {},
      () => fs.truncateSync(path, 200_003),
    );
    await expect(cutting).rejects.toThrow('cut short');
  });

  it('are cut without holding up the event loop, once the disk has been slow', async () => {
    let now = 0;
    jest.spyOn(performance, 'now').mockImplementation(() => (now += 10));
    const readNow = jest.spyOn(fs, 'readSync');
    const lines = linesOf('a', 300_000);
    await cutFile(fileOf('a.txt', textOf(lines)), (blocks) => {
      expect(readNow.mock.calls.length).toBeGreaterThan(0);
      expect(readNow.mock.calls.length).toBeLessThan(blocks.length / 10);
      expect(parseAll(blocks, readLines).items).toHaveLength(lines.length);
    });
  });
});

describe('a file that workers read', () => {
  const rows = upTo(100_000).map((n) => `${n},"é\r\n${n}"\r\n`);
  const isOpen = (path: string) =>
    fs
      .readdirSync('/proc/self/fd')
      .some((fd) => fs.existsSync(`/proc/self/fd/${fd}`) && fs.readlinkSync(`/proc/self/fd/${fd}`) === path);

  it('gives the items, the indexes and the line of a fault that the calling thread would', async () => {
    const source = pullCsv(fileOf('a.csv', `n,text\r\n${rows.join('')}1,2,3\r\n${rows.join('')}`));
    const here = await outcomeOf(source);
    const there = await outcomeOf(
      source.pipe(parallelMap((row, index) => `${index} ${row.text}`, { executor: poolOf(2) })),
    );
    expect(there.values.join()).toBe(here.values.map((row, index) => `${index} ${row.text}`).join());
    expect(there.error).toMatchObject({ code: 'ERR_INPUT', itemIndex: 100_000, message: here.error.message });
    expect(there.error.message).toMatch('line 200002');
  });

  it('has its row ends found by workers while it has no quotes, and a late quoted cell stays whole', async () => {
    const plain = `1,${'x'.repeat(97)}\n`.repeat(300_000);
    const cell = '2,y\n'.repeat(1_500_000);
    const path = fileOf('a.csv', `n,text\n${plain}3,"${cell}"\n${plain}4,12" pipe\n${plain}`);
    const searches = jest.spyOn(searching, 'fileSearch');
    const on = { executor: poolOf(2) };
    const lengths = pullCsv(path).pipe(
      parallelFilter((row) => row.n !== '1', on),
      parallelMap((row) => row.text.length, on),
    );
    expect(await outcomeOf(lengths)).toEqual({ values: [cell.length, 8] });
    expect(searches).toHaveBeenCalled();
  });

  it('ends with ERR_INPUT after a true start of it, if it is emptied meanwhile', async () => {
    const path = fileOf('a.ndjson', upTo(1000).join('\n').concat('\n').repeat(5000));
    const values = pullJsonLines<number>(path).pipe(
      parallelMap((n) => n, { executor: poolOf(2) }),
      tap((n) => n === 999 && ++thousands === 100 && fs.truncateSync(path)),
    );
    let thousands = 0;
    const outcome = await outcomeOf(values);
    expect(outcome.values.every((n, index) => n === index % 1000)).toBe(true);
    expect(outcome.values.length).toBeLessThan(5_000_000);
    expect(outcome.error).toMatchObject({ code: 'ERR_INPUT', message: expect.stringMatching('cut short') });
  });

  it('is closed when the stream ends, early too', async () => {
    const path = fileOf('a.csv', rows.join(''));
    const lines = pullLines(path).pipe(parallelFilter((line) => line.startsWith('50000'), { executor: poolOf(2) }));
    expect(await firstValueFrom(lines.pipe(tap(() => expect(isOpen(path)).toBe(true))))).toBe('50000,"é');
    await until(() => !isOpen(path));
    expect((await outcomeOf(lines)).values).toHaveLength(2);
    await until(() => !isOpen(path));
  });

  it('has its dear lines spread over the workers, whether they are short or long', async () => {
    for (const length of [1, 400_000]) {
      const lines = pullLines(fileOf('a.txt', `${'x'.repeat(length)}\n`.repeat(2)));
      const { values } = await outcomeOf(lines.pipe(parallelMap(meet, { executor: poolOf(2), context: meetingOf(2) })));
      expect(new Set(values).size).toBe(2);
    }
  });
});
