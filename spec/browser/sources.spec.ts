import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { useBrowser } from './browser.js';
import type { Kit } from './page/main.js';
import { watchSentBytes } from './sent-bytes.js';
import { useSite } from './site.js';

declare const kit: Kit;

const lines = Array.from({ length: 20_000 }, (_, index) => (index % 7 ? `línea ${index} €` : ''));
const text = `${lines.join('\r\n')}\n`;
const gzip = gzipSync(text);
const open = useBrowser();
const site = useSite(
  {},
  {
    plain: text,
    gzip,
    utf16: Buffer.from(`\ufeff${text}`, 'utf16le'),
    junk: Buffer.concat([gzipSync('a\nb\n'), Buffer.from('junk')]),
    cut: gzip.subarray(0, gzip.length / 2),
  },
);

describe('pullLines', () => {
  it.each(['plain', 'gzip', 'utf16'])('reads %s from a File, a fetch body and a URL', async (name) => {
    const { page } = await open(site.url);
    const endings = await page.evaluate(async (name) => {
      const sources = [
        new File([await (await fetch(name)).blob()], name),
        (await fetch(name)).body!,
        new URL(name, location.href),
        name,
      ];
      return JSON.stringify(
        await Promise.all(
          sources.map((source) => kit.ending(kit.pullLines(source).pipe(kit.parallelMap((line) => line)))),
        ),
      );
    }, name);
    expect(JSON.parse(endings)).toEqual(Array(4).fill({ values: lines }));
  });

  it('names the cause for gzip that is cut short, and for a missing URL', async () => {
    const { page } = await open(site.url);
    const [cut, missing] = await page.evaluate(() =>
      Promise.all(['cut', 'missing'].map((name) => kit.ending(kit.pullLines(name)))),
    );
    expect(cut.error).toMatchObject({ code: 'ERR_INPUT', message: expect.stringMatching(/gzip/i) });
    expect(cut.values.length).toBeGreaterThan(1000);
    expect(cut.values).toEqual(lines.slice(0, cut.values.length));
    expect(missing.error).toMatchObject({ code: 'ERR_INPUT', message: expect.stringContaining('404') });
  });
});

it('reads several Files, with positions, recover and progress, and refuses a glob', async () => {
  const { page } = await open(site.url);
  const outcome = await page.evaluate(async () => {
    const files = [new File([`${'1\n'.repeat(300_000)}?\n2\n`], 'a.ndjson'), new File(['\n3'], 'b.ndjson')];
    let progress;
    const numbers = kit.pullJsonLines<any>(files, {
      positions: true,
      recover: (_, text) => [text],
      onProgress: (latest) => (progress = latest),
    });
    const ending = await kit.ending(numbers.pipe(kit.parallelFilter(({ value }) => value !== 1)));
    try {
      kit.pullLines({ glob: '*' });
    } catch (error) {
      return { ending, progress, refusal: String(error) };
    }
  });
  const values = [
    { value: '?', file: 'a.ndjson', line: 300_001 },
    { value: 2, file: 'a.ndjson', line: 300_002 },
    { value: 3, file: 'b.ndjson', line: 2 },
  ];
  expect(outcome).toEqual({
    ending: { values },
    progress: { bytesRead: 600_006, totalBytes: 600_006 },
    refusal: expect.stringContaining('a page cannot list a folder'),
  });
});

it('says so when a File has changed since it was chosen', async () => {
  const path = join(mkdtempSync(join(tmpdir(), 'chosen-')), 'a.txt');
  writeFileSync(path, 'a\n');
  const { page } = await open(site.url);
  await page.setContent('<input type="file">');
  await page.setInputFiles('input', path);
  const file = await page.evaluateHandle(() => document.querySelector('input')!.files![0]);
  expect(await file.evaluate((file) => kit.ending(kit.pullLines(file)))).toEqual({ values: ['a'] });
  rmSync(dirname(path), { recursive: true });
  expect(await file.evaluate((file) => kit.ending(kit.pullLines(file)))).toMatchObject({
    values: [],
    error: { code: 'ERR_INPUT', message: expect.stringMatching(/a\.txt.*Choose it again/) },
  });
});

describe('pullLines, with faults', () => {
  it('gives the lines of a good gzip member before junk, and keeps a password out of its errors', async () => {
    const { page } = await open(site.url);
    const [junk, missing, invalid] = await page.evaluate(() => {
      const urls = ['junk', `http://ann:hunter2@${location.host}/missing`, 'http://ann:hunter2@['];
      return Promise.all(urls.map((url) => kit.ending(kit.pullLines(url))));
    });
    expect(junk).toMatchObject({ values: ['a', 'b'], error: { message: expect.stringMatching(/line 3: .*damaged/) } });
    expect([missing.error!.message, invalid.error!.message]).toEqual([
      expect.stringContaining('404'),
      expect.stringContaining('not valid'),
    ]);
    expect(JSON.stringify([missing, invalid])).not.toContain('hunter2');
  });
});

describe('pullCsv and pullJsonLines', () => {
  it('read a File, alone and through workers', async () => {
    const { page } = await open(site.url);
    const rows = Array.from({ length: 10_000 }, (_, index) => ({ id: `${index}`, note: `é "${index}";\r\n€` }));
    const csv = ['id;note', ...rows.map(({ id, note }) => `${id};"${note.replaceAll('"', '""')}"`)].join('\r\n');
    const json = rows.map((row) => JSON.stringify(row)).join('\n');
    const endings = await page.evaluate(
      async ([csv, json]) => {
        const sources = [
          kit.pullCsv(new File([csv], 'a.csv')),
          kit.pullJsonLines<object>(new File([json], 'a.ndjson')),
        ];
        const throughWorkers = sources.map((source) => source.pipe(kit.parallelMap((row: object) => row)));
        return JSON.stringify(await Promise.all([...sources, ...throughWorkers].map(kit.ending)));
      },
      [csv, json],
    );
    expect(JSON.parse(endings)).toEqual(Array(4).fill({ values: rows }));
  });

  it('send the workers the bytes of a large File, and name the line of a fault', async () => {
    const { page } = await open(site.url);
    const file = await page.evaluateHandle(() => {
      const rows = Array.from({ length: 200_000 }, (_, index) => `${index},"é\r\n€"\r\n`);
      return new File(['n,note\r\n', rows.join(''), 'many,x\r\n'], 'a.csv');
    });
    const sentBytes = await watchSentBytes(page);
    const result = await file.evaluate(async (file) => {
      const source = kit.pullCsv(file, { columns: { n: 'number' } });
      const { values, error } = await kit.ending(source.pipe(kit.parallelMap((row, index) => row.n - index)));
      return { count: values.length, values: [...new Set(values)], error };
    });
    expect(result).toMatchObject({
      count: 200_000,
      values: [0],
      error: { message: expect.stringMatching('line 400002') },
    });
    expect(await sentBytes()).toBeGreaterThan(0.9 * (await file.evaluate(({ size }) => size)));
  });

  it('free the bytes that a worker was sent when their job ends, and not while it is paused', async () => {
    const { page } = await open(site.url);
    const executor = await page.evaluateHandle(() => kit.threadPool({ threads: 1 }));
    await executor.evaluate((executor) => kit.ending(kit.upTo(1).pipe(kit.parallelMap((n) => n, { executor }))));
    const [worker] = page.workers();
    const received = await worker.evaluateHandle(() => {
      const buffers: ArrayBuffer[] = [];
      const collect = (value: unknown) => {
        if (value instanceof ArrayBuffer) buffers.push(value);
        else if (ArrayBuffer.isView(value)) collect(value.buffer);
        else if (typeof value === 'object' && value) Object.values(value).forEach(collect);
      };
      addEventListener('message', ({ data }) => collect(data));
      return buffers;
    });
    const result = await executor.evaluate(async (executor) => {
      const file = new File(['n\n', Array.from({ length: 500_000 }, (_, index) => index).join('\n')], 'a.csv');
      // Some rows give more values than a job may hold, so their jobs pause.
      const expand = kit.parallelFlatMap(({ n }: { n: number }) => (n % 50_000 === 7 ? Array(200_000).fill(n) : [n]), {
        executor,
      });
      const rows$ = kit.pullCsv(file, { columns: { n: 'number' } });
      const { values, error } = await kit.ending(rows$.pipe(expand, kit.rx.distinctUntilChanged()));
      return { count: values.length, isInOrder: values.every((n, index) => n === index), error };
    });
    expect(result).toEqual({ count: 500_000, isInOrder: true });
    expect(page.workers()).toEqual([worker]);
    const lengths = await received.evaluate((buffers) => buffers.map(({ byteLength }) => byteLength));
    expect(new Set(lengths)).toEqual(new Set([0]));
  });

  it("are parsed by a worker file's own workers, before its fold", async () => {
    const { page } = await open(site.url);
    const file = await page.evaluateHandle(() => new File(['n\n', '1\n2\n'.repeat(500_000)], 'a.csv'));
    const sentBytes = await watchSentBytes(page);
    const { values } = await file.evaluate((file) => {
      const total = kit.parallelReduce(kit.served().addRow, 0, (left, right) => left + right);
      return kit.ending(kit.pullCsv(file, { columns: { n: 'number' } }).pipe(total));
    });
    expect(values).toEqual([1_500_000]);
    expect(new Set(page.workers().map((worker) => worker.url()))).toEqual(new Set([`${site.url}work.worker.js`]));
    expect(await sentBytes()).toBeGreaterThan(0.9 * (await file.evaluate(({ size }) => size)));
  });

  it('bundle the CSV parser only for those who import pullCsv', async () => {
    const bundle = async (name: string) => {
      const stdin = {
        contents: `export { ${name} } from './index.js';`,
        resolveDir: join(__dirname, '../../dist/browser'),
      };
      const { outputFiles } = await build({ stdin, bundle: true, write: false, format: 'esm', external: ['rxjs'] });
      return outputFiles[0].text;
    };
    expect(await bundle('pullCsv')).toContain('never closes');
    expect(await bundle('pullLines, pullJsonLines, parallelMap')).not.toContain('never closes');
  });
});

describe('an endless synchronous source', () => {
  it.each(['alone', 'through workers'])('lets the page render, %s', async (how) => {
    const { page } = await open(site.url);
    const count = await page.evaluate((how) => {
      const { rx } = kit;
      const endless = kit.pull(function* () {
        for (let n = 0; ; n++) yield n;
      });
      const output = (how === 'alone' ? endless : endless.pipe(kit.parallelMap((x) => x))).pipe(rx.share());
      // Only frames that are drawn while it flows can end it.
      const frames = output.pipe(
        rx.first(),
        rx.switchMap(() => rx.animationFrames().pipe(rx.skip(20))),
      );
      return rx.lastValueFrom(output.pipe(rx.takeUntil(frames), rx.count()));
    }, how);
    expect(count).toBeGreaterThan(0);
  });
});

describe('a writer', () => {
  it.each([false, 'gzip'] as const)('writes to a WritableStream, with compress: %s', async (compress) => {
    const { page } = await open(site.url);
    const { ending, rows, size } = await page.evaluate(async (compress) => {
      const chunks: Uint8Array<ArrayBuffer>[] = [];
      const target = new WritableStream({ write: (chunk) => void chunks.push(chunk) });
      const items = kit.pullLines('plain').pipe(kit.parallelMap((line) => ({ line, length: line.length })));
      const ending = await kit.ending(items.pipe(kit.writeCsv(target, { compress })));
      const blob = new Blob(chunks);
      return { ending, size: blob.size, rows: JSON.stringify(await kit.ending(kit.pullCsv(blob))) };
    }, compress);
    expect(ending).toEqual({ values: [{ items: lines.length, bytes: size }] });
    expect(size < text.length / 2).toBe(compress === 'gzip');
    expect(JSON.parse(rows).values).toEqual(lines.map((line) => ({ line, length: `${line.length}` })));
  });
});

it('sums a File by key in Web Workers', async () => {
  const { page } = await open(site.url);
  const totals = await page.evaluate(async () => {
    const rows = kit.pullCsv(new Blob([`key,n\n${'a,1\nb,2\n'.repeat(50_000)}`]));
    const byKey = kit.parallelReduceBy(
      (row: any) => row.key,
      (sum, row) => sum + +row.n,
      () => 0,
      (a, b) => a + b,
    );
    return [...(await kit.rx.lastValueFrom(rows.pipe(byKey)))];
  });
  expect(totals).toEqual([
    ['a', 50_000],
    ['b', 100_000],
  ]);
});

describe('under a policy that forbids the workers to compile the parser', () => {
  const strictSite = useSite({ 'Content-Security-Policy': "script-src 'self'" });

  it('the page parses', async () => {
    const { page } = await open(strictSite.url);
    const ending = await page.evaluate(() => {
      const rows = kit.pullCsv(new File(['n\n', '1\n2\n'.repeat(50_000)], 'a.csv'), { columns: { n: 'number' } });
      return kit.ending(rows.pipe(kit.parallelReduce(kit.served().addRow, 0, (left, right) => left + right)));
    });
    expect(ending).toEqual({ values: [150_000] });
  });
});

it('counts the time that the page takes to post items as transfer', async () => {
  const { page } = await open(site.url);
  const limitedBy = await page.evaluate(async () => {
    const { postMessage } = Worker.prototype;
    Worker.prototype.postMessage = function (this: Worker, message: unknown, transfer: any) {
      for (const until = performance.now() + 20; performance.now() < until;);
      postMessage.call(this, message, transfer);
    };
    const busy = () => {
      for (const until = performance.now() + 5; performance.now() < until;);
    };
    let latest;
    const options = { range: 1, onStats: (stats) => (latest = stats.limitedBy) };
    await kit.ending(kit.upTo(100).pipe(kit.parallelMap(busy, options)));
    return latest;
  });
  expect(limitedBy).toBe('transfer');
});
