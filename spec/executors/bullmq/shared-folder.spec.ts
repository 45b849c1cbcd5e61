import { appendFileSync, cpSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import type { Redis } from 'ioredis';
import { count, lastValueFrom, map, tap, type Observable } from 'rxjs';
import { newJob } from '../../../src/core/plan/job.js';
import { checkReports, storedBlocks } from '../../../src/executors/bullmq/client/file-parts.js';
import { blockReaderOf } from '../../../src/files/formats.js';
import { withWholeFiles } from '../../../src/files/lists/file-rows.js';
import { OpenedParts } from '../../../src/executors/bullmq/worker/opened-parts.js';
import { SharedFolder } from '../../../src/executors/bullmq/common/shared-folder.js';
import * as library from '../../../src/index.js';
import {
  adminOf,
  bullmqExecutor,
  executorFor,
  expectSame,
  launchWorker,
  startRedis,
  startWorker,
  tempFolder,
  WORK,
  work,
  type Server,
} from '../../support/cluster/harness.js';
import { outcomeOf, upTo } from '../../support/streams.js';

const { parallelMap, parallelReduceBy, pull, pullCsv, pullJsonLines, pullLines, writeCsv, writeJsonLines } = library;

const ROWS = 150_000;
const padding = 'x'.repeat(60);
const jsonLines = upTo(ROWS).map((id) => JSON.stringify({ id, padding }));
const text = jsonLines.join('\n');

let server: Server;
let redis: Redis;
let queues = 0;
let shared: Awaited<ReturnType<typeof cluster>>;

/** A worker whose mount is the client's folder under another path, unless it is given one of its own. */
async function cluster(mountOf: (data: string) => string | undefined = linkTo) {
  const [data, queue] = [tempFolder(), `q${queues++}`];
  const mount = mountOf(data);
  await startWorker(WORK, server.url, queue, ['--threads', '2', ...(mount ? ['--data', mount] : [])]);
  const put = (name: string, content: string | Buffer) => (writeFileSync(join(data, name), content), join(data, name));
  return { data, mount: mount!, put, on: { executor: executorFor(server.url, queue, { data }) } };
}

function linkTo(folder: string): string {
  const link = join(tempFolder(), 'mount');
  symlinkSync(folder, link);
  return link;
}

/** How many bytes Redis is sent meanwhile. */
async function bytesSent(run: () => Promise<unknown>): Promise<number> {
  const total = async () => Number(/total_net_input_bytes:(\d+)/.exec(await redis.info('stats'))![1]);
  const before = await total();
  await run();
  return (await total()) - before;
}

const byLastDigit = (rows: Observable<unknown>, { on } = shared) =>
  rows.pipe(parallelReduceBy(work.lastDigit, work.count, 0, (left: number, right: number) => left + right, on));
const EVEN_COUNTS = new Map(upTo(10).map((digit) => [digit, ROWS / 10]));

function gzipParts(put: typeof shared.put, prefix: string, lines = jsonLines): string[] {
  const size = ROWS / 10;
  const partOf = (k: number) => gzipSync(lines.slice(k * size, (k + 1) * size).join('\n'));
  return upTo(10).map((k) => put(`${prefix}${k}.gz`, partOf(k)));
}

beforeAll(async () => {
  server = await startRedis();
  redis = adminOf(server);
  shared = await cluster();
});

describe('workers read the files under the folder themselves', () => {
  const csv = (cell: string) => ['id,text', ...upTo(ROWS).map((id) => `${id},${cell}`)].join('\r\n');

  it.each<[string, () => Observable<unknown>]>([
    ['JSON lines', () => pullJsonLines(shared.put('a.ndjson', text))],
    ['CSV with no quote', () => pullCsv(shared.put('a.csv', csv(padding)))],
    ['CSV with line ends in its cells', () => pullCsv(shared.put('b.csv', csv(`"a\n${padding}"`)))],
    ['a list of gzip files', () => pullJsonLines(gzipParts(shared.put, 'part'))],
  ])('%s', async (_, source) => {
    const totals = byLastDigit(source());
    const sent = await bytesSent(async () => expect(await lastValueFrom(totals)).toEqual(EVEN_COUNTS));
    expect(sent).toBeLessThan(text.length / 4);
  });

  it("with the client's own paths in positions, and with recover", () => {
    const lines = jsonLines.map((line, k) => (k % 7000 === 1 ? '{' : line));
    const files = [...gzipParts(shared.put, 'bad', lines), shared.put('bad.ndjson', lines.join('\n'))];
    const rows = pullJsonLines(files, { positions: true, recover: ({ line }) => [{ id: -line }] });
    return expectSame(rows.pipe(parallelMap(work.same, shared.on)), rows);
  });

  it('and name a bad line, after the results before it', () => {
    const rows = pullJsonLines<any>(shared.put('cut.ndjson', `${text}\n{"id":\n${text}`));
    return expectSame(rows.pipe(parallelMap(work.idOf, shared.on)), rows.pipe(map(({ id }) => id)));
  });

  it('in a folder within it, and while the file grows', async () => {
    mkdirSync(join(shared.data, '..inner'));
    const file = shared.put('..inner/log', `${text}\n`);
    const grow = tap((id) => id === 0 && appendFileSync(file, `{"id":${ROWS}}\n`));
    const { values, error } = await outcomeOf(pullJsonLines(file).pipe(parallelMap(work.idOf, shared.on), grow));
    expect([error, values.every((id, k) => id === k), values.length >= ROWS]).toEqual([undefined, true, true]);
  });

  it('but leave a whole file with too many results to the client', async () => {
    const many = gzipSync('a\n'.repeat(1_200_000));
    const files = [shared.put('many.gz', many), shared.put('few.gz', gzipSync('b\nc'))];
    const lengths = pullLines(files).pipe(parallelMap(work.lengthOf, shared.on));
    expect(await lastValueFrom(lengths.pipe(count((length) => length === 1)))).toBe(1_200_002);
  });
});

it('sends a file from elsewhere, and a stream, through Redis', async () => {
  const file = join(tempFolder(), 'elsewhere');
  writeFileSync(file, text);
  for (const source of [file, new Blob([text]).stream()]) {
    const totals = byLastDigit(pullJsonLines(source));
    expect(await bytesSent(async () => expect(await lastValueFrom(totals)).toEqual(EVEN_COUNTS))).toBeGreaterThan(
      text.length,
    );
  }
});

it('parses on the client, with a warning, where a worker has no --data', async () => {
  const warning = jest.spyOn(process, 'emitWarning').mockImplementation();
  const own = await cluster(() => undefined);
  for (const files of [own.put('a', text), gzipParts(own.put, 'part')]) {
    expect(await lastValueFrom(byLastDigit(pullJsonLines(files), own))).toEqual(EVEN_COUNTS);
  }
  expect(warning.mock.calls.map(([message]) => message)).toEqual([expect.stringMatching(/without --data/)]);
  warning.mockRestore();
});

describe('with a worker that has a copy of the folder', () => {
  let own: typeof shared;
  beforeAll(async () => void (own = await cluster(tempFolder)));

  it('the same bytes will do', async () => {
    const sources = [own.put('same', text), gzipParts(own.put, 'same')];
    cpSync(own.data, own.mount, { recursive: true });
    for (const files of sources)
      expect(await lastValueFrom(byLastDigit(pullJsonLines(files), own))).toEqual(EVEN_COUNTS);
  });

  it.each<[string, RegExp, (copy: string) => void]>([
    ['has one other digit', /differs/, (copy) => writeFileSync(copy, text.replace('"id":70001', '"id":70002'))],
    ['is longer', /differs/, (copy) => writeFileSync(copy, `${text}\n{}`)],
    ['is shorter', /differs/, (copy) => writeFileSync(copy, text.slice(0, -9))],
    ['is a folder', /differs/, (copy) => mkdirSync(copy)],
    ['is missing', /cannot open.*ENOENT/, () => undefined],
    ['is a link to elsewhere', /leads out/, (copy) => symlinkSync(join(own.data, 'file'), copy)],
  ])('a file that %s is ERR_INPUT, and gives no wrong result', async (_, message, makeCopy) => {
    const file = own.put('file', text);
    rmSync(join(own.mount, 'file'), { recursive: true, force: true });
    makeCopy(join(own.mount, 'file'));
    const { values, error } = await outcomeOf(pullJsonLines(file).pipe(parallelMap(work.idOf, own.on)));
    expect(error).toMatchObject({ code: 'ERR_INPUT', message: expect.stringMatching(message) });
    expect(values.every((id, k) => id === k)).toBe(true);
  });

  it.each([
    ['differs', '{"id":-1}'],
    ['is missing', undefined],
  ])('a small file of a list that %s is named, after the results of those before it', async (kind, copy) => {
    const files = upTo(50).map((id) => own.put(`${kind} ${id}`, `{"id":${id}}`));
    for (const id of upTo(50)) {
      const content = id === 37 ? copy : `{"id":${id}}`;
      if (content) writeFileSync(join(own.mount, `${kind} ${id}`), content);
    }
    const result = await outcomeOf(pullJsonLines(files).pipe(parallelMap(work.idOf, own.on)));
    expect(result).toMatchObject({ values: upTo(37), error: { code: 'ERR_INPUT', file: files[37] } });
  });
});

describe('a whole file that changes while its job waits', () => {
  const blockOf = (name: string) => {
    const path = shared.put(name, 'a\n');
    const settings = JSON.stringify({ format: { encoding: 'utf-8', maxLineLength: 9 } });
    return { settings, data: { path, size: 2, start: 0, length: 2 }, shared: { path, name } };
  };
  const partsOfWorker = () => new OpenedParts(new SharedFolder('--data', shared.mount));

  it('may have grown', async () => {
    const job = newJob(0, [blockOf('growing')]);
    const [stored, parts] = [storedBlocks(job), partsOfWorker()];
    appendFileSync(join(shared.data, 'growing'), 'b\n');
    expect(await parts.addAll(stored)).toBe(true);
    appendFileSync(join(shared.data, 'growing'), 'c\n');
    expect(await checkReports(job, parts.reports)).toBe(true);
  });

  it('is not read if it has become a link since it was checked', async () => {
    const [parts, secret] = [partsOfWorker(), join(tempFolder(), 'secret')];
    writeFileSync(secret, 'secret');
    await parts.addAll(storedBlocks(newJob(0, [blockOf('swapped')])));
    rmSync(join(shared.data, 'swapped'));
    symlinkSync(secret, join(shared.data, 'swapped'));
    const rows = withWholeFiles(blockReaderOf('pullLines'))(parts.blocks[0], true);
    await expect(rows.readOn!()).rejects.toMatchObject({ parseFault: expect.stringMatching(/rewritten/) });
    rows.close!();
  });
});

describe('a path that leaves the folder', () => {
  let outside: string;
  beforeAll(() => {
    outside = tempFolder();
    writeFileSync(join(outside, 'secret'), 'a');
    symlinkSync(join(outside, 'secret'), join(shared.data, 'link'));
    symlinkSync(outside, join(shared.data, 'linked'));
  });
  const ways = () => ['link', 'linked/secret', `../${outside.split('/').at(-1)}/secret`];

  it('is refused by the client', async () => {
    for (const way of ways()) {
      const result = await outcomeOf(pullLines(`${shared.data}/${way}`).pipe(parallelMap(work.same, shared.on)));
      expect(result).toMatchObject({
        values: [],
        error: { code: 'ERR_INPUT', message: expect.stringMatching(/leads out/) },
      });
    }
  });

  it('is refused by a worker, whatever a job says', async () => {
    for (const name of [...ways(), join(outside, 'secret')]) {
      const parts = new OpenedParts(new SharedFolder('--data', shared.mount));
      const data = { kind: 'whole', name, stamp: {}, start: 0, length: 1, text: '' } as never;
      expect(await parts.addAll([{ settings: '{}', data }])).toBe(false);
      expect(parts.reports).toEqual([{ fault: expect.stringMatching(/leads out of the shared folder/) }]);
    }
  });
});

it('refuses a data that is no folder, on either side', async () => {
  const executorWith = (data: unknown) => () => bullmqExecutor({ connection: server.url, queue: 'q', data } as never);
  expect(executorWith(7)).toThrow(/data: expected the path of a folder/);
  expect(executorWith(shared.put('plain', ''))).toThrow(/expected a folder, got a file/);
  const worker = launchWorker(WORK, server.url, 'q', ['--data', join(shared.data, 'missing')]);
  expect([await worker.exited, worker.output]).toEqual([2, expect.stringMatching(/--data: expected a folder that/)]);
});

describe('a writer', () => {
  const target = (name: string) => join(tempFolder(), name);

  it('has the workers encode and compress', async () => {
    const file = target('out.ndjson.gz');
    const written = pullJsonLines(shared.put('in', text)).pipe(parallelMap(work.same, shared.on), writeJsonLines(file));
    const sent = await bytesSent(async () => expect(await lastValueFrom(written)).toMatchObject({ items: ROWS }));
    expect(gunzipSync(readFileSync(file)).toString() === `${text}\n`).toBe(true);
    expect(sent).toBeLessThan(text.length / 4);
  });

  it.each([undefined, ['id']])('writes CSV with the columns %j', async (columns) => {
    const [file, serial] = [target('out.csv'), target('serial.csv')];
    const rows = pull(upTo(20_000).map((id) => ({ id, name: `a,${id}` })));
    await lastValueFrom(rows.pipe(parallelMap(work.same, shared.on), writeCsv(file, { columns })));
    await lastValueFrom(rows.pipe(writeCsv(serial, { columns })));
    expect(readFileSync(file).equals(readFileSync(serial))).toBe(true);
  });

  it('names the item that cannot be written', async () => {
    const items = pull([...upTo(5000), 1n]).pipe(parallelMap(work.same, shared.on));
    expect((await outcomeOf(items.pipe(writeJsonLines(target('out'))))).error).toMatchObject({ itemIndex: 5000 });
  });
});
