import fs from 'node:fs';
import { join, relative } from 'node:path';
import { PassThrough } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { firstValueFrom, lastValueFrom, tap, type Observable } from 'rxjs';
import {
  parallelFlatMap,
  parallelMap,
  parallelReduce,
  pullCsv,
  pullJsonLines,
  pullLines,
  toAsyncIterable,
} from '../../../src/index.js';
import { folderOf, poolOf, warnings } from '../../support/resources.js';
import { outcomeOf, until, upTo } from '../../support/streams.js';
import { cells, meet, meetingOf } from '../../support/tasks.js';
import { randomLines } from '../../support/inputs.js';

afterEach(() => jest.restoreAllMocks());

const add = (left: number, right: number) => left + right;
const openFilesIn = (folder: string) =>
  fs.readdirSync('/proc/self/fd').filter((fd) => {
    try {
      return fs.readlinkSync(`/proc/self/fd/${fd}`).startsWith(folder);
    } catch {
      return false;
    }
  }).length;
const onLinux = process.platform === 'linux' ? it : it.skip;

/** Gzip files that are too large to count as small. Each has the line `first`, and then `count` others. */
function largeGzipFiles(files: number, count: number) {
  const gzip = gzipSync(`first\n${randomLines(count)}`, { level: 1 });
  return folderOf(Object.fromEntries(upTo(files).map((file) => [`${file}.gz`, gzip])));
}

describe.each<[string, (items: Observable<any>) => Observable<any>]>([
  ['on the calling thread', (items) => items],
  ['by workers', (items) => items.pipe(parallelMap((item) => item, { executor: poolOf(2) }))],
])('several sources, read %s', (_, read) => {
  it('are one stream in their order, whatever their kinds', async () => {
    const folder = folderOf({ a: 'a', 'b.txt': 'b\n', empty: '', 'c/1.log': 'c1\n', 'c/2.log': 'c2' });
    const sources = [
      join(folder, 'a'),
      new Blob(['blob']),
      join(folder, 'empty'),
      pathToFileURL(join(folder, 'b.txt')),
      { glob: `${folder}/c/*.log` },
      fs.createReadStream(join(folder, 'a')),
      () => new URL('data:,url'),
    ];
    expect(await outcomeOf(read(pullLines(sources)))).toEqual({ values: ['a', 'blob', 'b', 'c1', 'c2', 'a', 'url'] });
    expect(await outcomeOf(read(pullLines([])))).toEqual({ values: [] });
  });

  it('each have their own encoding, compression and header', async () => {
    const folder = folderOf({
      1: 'id,name\n1,é\n',
      2: gzipSync('name;id\r\nb;2\r\n'),
      3: Buffer.from('\ufeffID\tname\tmore\n3\tc\tx\n', 'utf16le'),
      4: 'id,name\n',
      5: Buffer.concat([gzipSync('id,name\n5,'), gzipSync('e\n'), Buffer.alloc(9)]),
    });
    const rows = pullCsv({ glob: `${folder}/*` }, { columns: { id: 'number', name: 'string' } });
    expect((await outcomeOf(read(rows))).values.map(({ id, name }) => id + name)).toEqual(['1é', '2b', '3c', '5e']);
  });

  it('come from a glob sorted by path, with no hidden file or folder, and are named as it is written', async () => {
    const names = ['a/b/z.log', 'a/c.log', 'B.log', 'a.log', '10.log', '9.log', '.x.log', 'd.log/no.txt', 'a b#é.log'];
    const folder = folderOf(Object.fromEntries(names.map((name) => [name, 'x'])));
    for (const start of [folder, relative('.', folder)]) {
      const { values } = await outcomeOf(read(pullLines({ glob: `${start}/**/*.log` }, { positions: true })));
      const sorted = ['10.log', '9.log', 'B.log', 'a b#é.log', 'a.log', 'a/b/z.log', 'a/c.log'];
      expect(values.map(({ file }) => file)).toEqual(sorted.map((name) => `${start}/${name}`));
    }
  });

  it('are ERR_INPUT for a glob with no match, and never take a string for a pattern', async () => {
    const folder = folderOf({ '[a].log': 'brackets', 'a.log': 'a' });
    for (const glob of [`${folder}/*.csv`, `${folder}/absent/*`, folder]) {
      const { error } = await outcomeOf(read(pullLines({ glob })));
      expect(error).toMatchObject({ code: 'ERR_INPUT', message: expect.stringContaining(glob) });
    }
    expect(await outcomeOf(read(pullLines([`${folder}/[a].log`])))).toEqual({ values: ['brackets'] });
    expect((await outcomeOf(read(pullLines(`${folder}/*.log`)))).error.code).toBe('ENOENT');
  });

  it('fail for a folder of a glob that cannot be listed', async () => {
    const folder = folderOf({ 'a/1.log': 'a', 'locked/2.log': 'b' });
    const { readdir } = fs;
    const denied = Object.assign(new Error('denied'), { code: 'EACCES' });
    jest
      .spyOn(fs, 'readdir')
      .mockImplementation(((path: string, options: any, done: any) =>
        path.includes('locked') ? done(denied) : readdir(path, options, done)) as any);
    expect(await outcomeOf(read(pullLines({ glob: `${folder}/**/*.log` })))).toEqual({ values: [], error: denied });
  });

  it.each<[string, string | Uint8Array, object]>([
    ['a bad line', '1\n\n?\n', { line: 3, itemIndex: 22 }],
    ['gzip that is cut short', gzipSync('1\n').subarray(0, -3), { line: 2, itemIndex: 22 }],
    ['UTF-16 with no mark', Buffer.from('1\n', 'utf16le'), { line: 1, itemIndex: 21 }],
  ])('name the file and its own line for %s, after the items before it', async (_, bad, place) => {
    const nameOf = (n: number) => `${n}`.padStart(2, '0');
    const folder = folderOf(Object.fromEntries(upTo(40).map((n) => [nameOf(n), n === 21 ? bad : gzipSync('0\n')])));
    const { values, error } = await outcomeOf(read(pullJsonLines({ glob: `${folder}/*` })));
    expect(error).toMatchObject({ code: 'ERR_INPUT', file: join(folder, '21'), ...place });
    expect(error.message).toContain(join(folder, '21'));
    expect(values).toHaveLength(error.itemIndex);
  });

  it('count the lines of each long file from its own start', async () => {
    const folder = folderOf({ a: '1\n'.repeat(2_200_000), b: '1\n', c: `${'1\n'.repeat(2_200_000)}?\n` });
    const { values, error } = await outcomeOf(read(pullJsonLines({ glob: `${folder}/*` })));
    expect([values.length, error.file, error.line]).toEqual([4_400_001, join(folder, 'c'), 2_200_001]);
  });

  it('report a missing file in its turn, and close the streams after it', async () => {
    const folder = folderOf({ a: 'a' });
    const missing = join(folder, 'b');
    for (const makeMissing of [() => missing, () => fs.createReadStream(missing)]) {
      const later = new PassThrough();
      const outcome = await outcomeOf(read(pullLines([join(folder, 'a'), makeMissing(), later])));
      expect(outcome).toMatchObject({ values: ['a'], error: { code: 'ENOENT', path: missing } });
      await until(() => later.destroyed);
    }
  });

  it('give one warning, with its file, for headers that are in doubt', async () => {
    const given = warnings();
    const folder = folderOf({ 1: 'a,b\n1,2\n', 2: 'name,\nAnn,1\nBo,2\n', 3: 'name,\nAnn,1\nBo,2\n' });
    expect((await outcomeOf(read(pullCsv({ glob: `${folder}/*` })))).values).toHaveLength(3);
    expect(given).toEqual([expect.stringContaining(`${join(folder, '2')}: pullCsv has taken line 2`)]);
  });

  it('may be thousands of small files', async () => {
    const contentOf = (n: number) => (n % 2 ? gzipSync(`${n}\n`) : `${n}`);
    const folder = folderOf(Object.fromEntries(upTo(3000).map((n) => [`${10_000 + n}`, contentOf(n)])));
    expect(await outcomeOf(read(pullJsonLines({ glob: `${folder}/*` })))).toEqual({ values: upTo(3000) });
  });

  onLinux('leave no file open after an unsubscription', async () => {
    const folder = largeGzipFiles(4, 200_000);
    await firstValueFrom(read(pullLines({ glob: `${folder}/*` })));
    await until(() => openFilesIn(folder) === 0);
  });
});

describe('the files of a list, in workers', () => {
  it('are opened and decompressed there, several at once', async () => {
    const folder = largeGzipFiles(2, 40_000);
    const open = jest.spyOn(fs.promises, 'open');
    const task = (count: number, line: string, _: number, meeting: Int32Array) => {
      if (line === 'first') meet(0, 0, meeting);
      return count + 1;
    };
    const options = { executor: poolOf(2), context: meetingOf(2) };
    const counted = pullLines({ glob: `${folder}/*` }).pipe(parallelReduce(task, 0, add, options));
    expect(await outcomeOf(counted)).toEqual({ values: [80_002] });
    expect(open).not.toHaveBeenCalled();
  });

  describe('with more results than were expected', () => {
    // A small file always goes whole, and this one has many lines.
    const LINES = 300_000;
    const listOf = () => ({
      glob: `${folderOf({ 0: gzipSync('a\n'.repeat(LINES)), 1: gzipSync('b\n'.repeat(LINES)) })}/*`,
    });

    it('pause until the consumer has room', async () => {
      const calls = cells(1);
      const task = (line: string, _: number, count: Int32Array) => (Atomics.add(count, 0, 1), line);
      const lines = pullLines(listOf()).pipe(parallelMap(task, { executor: poolOf(2), context: calls }));
      let seen = 0;
      let mostAhead = 0;
      for await (const line of toAsyncIterable(lines, { capacity: 1000 })) {
        if (line !== (seen++ < LINES ? 'a' : 'b')) throw new Error(`Item ${seen} is ${line}`);
        mostAhead = Math.max(mostAhead, Atomics.load(calls, 0) - seen);
      }
      expect(seen).toBe(2 * LINES);
      expect(mostAhead).toBeLessThan(200_000);
    });

    it('go on from where they were after a worker has died', async () => {
      const task = ({ line }: { line: number }, _: number, deaths: Int32Array) => {
        if (line === 250_000 && Atomics.add(deaths, 0, 1) === 0) process.exit(1);
        return [line];
      };
      const lines = pullLines(listOf(), { positions: true }).pipe(
        parallelFlatMap(task, { executor: poolOf(2), context: cells(1) }),
      );
      const { values, error } = await outcomeOf(lines);
      expect([error, values.length]).toEqual([undefined, 2 * LINES]);
      expect(values.findIndex((line, k) => line !== (k % LINES) + 1)).toBe(-1);
    });
  });

  it('lose no row that spans several of the buffers that a worker decompresses into, and frees', async () => {
    const short = String(randomLines(40_000)).trimEnd().split('\n');
    const notes = [...short, short.join('\n').repeat(3), ...short, 'x'.repeat(3_500_000), ...short];
    const gzip = gzipSync(`note\n${notes.map((note) => `"${note}"\n`).join('')}`, { level: 1 });
    const glob = `${folderOf({ 'a.gz': gzip, 'b.gz': gzip })}/*`;
    const total = pullCsv({ glob }, { delimiter: ',', skipLines: 0 }).pipe(
      parallelReduce((sum: number, row) => sum + row.note.length, 0, add, { executor: poolOf(2) }),
    );
    expect(await lastValueFrom(total)).toBe(2 * notes.join('').length);
  });

  it('blame the row that kills its worker', async () => {
    const folder = folderOf({ a: '1\n2\n', b: gzipSync('3\n4\n5\n'), c: '6\n' });
    const task = (n: number) => (n === 4 ? process.exit(1) : n);
    const numbers = pullJsonLines<number>({ glob: `${folder}/*` }).pipe(parallelMap(task, { executor: poolOf(2) }));
    expect(await outcomeOf(numbers)).toMatchObject({
      values: [1, 2, 3],
      error: { code: 'ERR_WORKER_DIED', itemIndex: 3 },
    });
  });

  it('spread a few dear rows over the workers', async () => {
    const folder = folderOf({ a: gzipSync('1\n2\n'), b: '' });
    const options = { executor: poolOf(2), context: meetingOf(2) };
    const threads = pullLines({ glob: `${folder}/*` }).pipe(
      parallelMap((line, _, meeting) => meet(line, 0, meeting), options),
    );
    expect(new Set((await outcomeOf(threads)).values).size).toBe(2);
  });

  onLinux('are open a few at a time, however long the first takes', async () => {
    const folder = folderOf({
      first: `wait\n${`${'x'.repeat(99_999)}\n`.repeat(43)}`,
      other: `${'x'.repeat(99_999)}\n`.repeat(43),
    });
    const gate = cells(2);
    const task = (line: string, _: number, shared: Int32Array) => {
      if (line === 'wait') Atomics.wait(shared, 0, 0, 1500);
      return line.length;
    };
    let mostOpen = 0;
    const look = () => (mostOpen = Math.max(mostOpen, openFilesIn(folder)));
    const paths = [join(folder, 'first'), ...Array(100).fill(join(folder, 'other'))];
    const lengths = pullLines(paths, { onProgress: look }).pipe(
      parallelMap(task, { executor: poolOf(2), context: gate }),
    );
    let count = 0;
    await lastValueFrom(lengths.pipe(tap(() => count++)));
    expect(count).toBe(101 * 43 + 1);
    expect(mostOpen).toBeGreaterThan(1);
    expect(mostOpen).toBeLessThanOrEqual(17);
    await until(() => openFilesIn(folder) === 0);
  });
});
