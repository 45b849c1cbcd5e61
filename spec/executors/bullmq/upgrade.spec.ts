import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import type { Redis } from 'ioredis';
import { concatMap, filter, map, of, reduce } from 'rxjs';
import {
  adminOf,
  afterSpecs,
  gate,
  launch,
  startRedis,
  tempFolder,
  WORK,
  type Server,
} from '../../support/cluster/harness.js';
import { ROOT } from '../../support/program.js';
import { outcomeOf, until, upTo } from '../../support/streams.js';
import { buildRelease, checksOf, libraryIn } from '../../support/cluster/release.js';

type Age = 'old' | 'second' | 'new';
const folders = { old: '', second: '', new: ROOT };
let server: Server;
let redis: Redis;

beforeAll(async () => {
  folders.old = buildRelease(1);
  folders.second = buildRelease(2);
  server = await startRedis();
  redis = adminOf(server);
});

function startWorker(age: Age, queue: string, module = WORK) {
  const args = [module, '--redis', server.url, '--queue', queue, '--threads', '1'];
  return launch(process.execPath, [join(folders[age], 'dist/cjs/cli.js'), ...args]).printed('Serving');
}

function client(age: Age, queue: string, module = WORK, more?: object) {
  const library = libraryIn(folders[age]);
  const executor = library.bullmqExecutor({ connection: server.url, queue, ...more });
  afterSpecs(() => executor.close());
  return { ...library, executor, work: library.workerModule<Record<string, (...args: any[]) => any>>(module) };
}

describe.each<[Age, Age]>([
  ['old', 'new'],
  ['new', 'old'],
])('%s client, %s worker', (clientAge, workerAge) => {
  it('pass all that the old release asked of an executor', async () => {
    const [queue, module] = [`contract-${clientAge}`, join(folders.old, 'spec/contract/tasks.ts')];
    await startWorker(workerAge, queue, module);
    const { executor, work } = client(clientAge, queue, module);
    const subject = { executor, tasks: work as never, runs: 4, endlessGenerators: false };
    const checks = await checksOf(folders.old, folders[clientAge], subject);
    expect(checks.length).toBeGreaterThan(20);
    for (const { run } of checks) await run();
  });

  it("exchange values of every kind, errors, and a thread's death", async () => {
    await startWorker(workerAge, `values-${clientAge}`);
    const { executor, work, parallelMap, pull } = client(clientAge, `values-${clientAge}`);
    const lists: unknown[][] = [
      [-0, undefined, 2n ** 70n, new Date(5), /a/g, new Map([[1, new Set([2])]]), new RangeError('a value')],
      [Buffer.from('a'), { inner: Buffer.from('b') }, new Float32Array([1, 2, 3]).subarray(1)],
      upTo(300).map((id) => ({ id, name: `n${id}`, tags: [id], at: new Date(id) })),
    ];
    for (const values of lists) {
      const copies = pull(values).pipe(parallelMap(work.same, { executor, range: 100 }));
      expect(await outcomeOf(copies)).toStrictEqual({ values });
    }
    for (const [how, code] of Object.entries({ throw: 'E_BAD', exit: 'ERR_WORKER_DIED', loop: 'ERR_TIMEOUT' })) {
      const options = { executor, range: 10, context: { at: 5, how }, timeout: how === 'loop' ? 1000 : undefined };
      const result = await outcomeOf(pull(upTo(10)).pipe(parallelMap(work.misbehave, options)));
      expect(result).toMatchObject({ values: upTo(5), error: { code, itemIndex: 5 } });
    }
  });
});

describe.each<[Age, Age]>([
  ['second', 'new'],
  ['new', 'second'],
])('chains of a %s client on a %s worker', (clientAge, workerAge) => {
  const queue = `chains-${clientAge}`;
  beforeAll(() => startWorker(workerAge, queue));

  it('give the serial output, from an array and from a file', async () => {
    const { executor, work, ...library } = client(clientAge, queue);
    const { parallelFilter, parallelFlatMap, parallelMap, parallelReduce, pull, pullJsonLines } = library;
    const on = { executor };
    const unlessSeventh = (x: number) => {
      if (x % 7 === 6) throw new RangeError(`bad ${x}`);
      return x;
    };
    const add = (a: number, b: number) => a + b;
    const stages: Record<string, [parallel: any[], serial: any]> = {
      url: [[parallelMap(work.toUrl, on), parallelMap(work.fromUrl, on)], map((x) => x)],
      index: [[parallelMap(work.plusIndex, on)], map((x: number, index) => x + index)],
      filter: [[parallelFilter(work.isEven, on)], filter((x: number) => x % 2 === 0)],
      flatMap: [[parallelFlatMap(work.twice, on)], concatMap((x) => [x, x])],
      sum: [[parallelReduce(work.add, 0, add, on)], reduce(add, 0)],
      fail: [[parallelMap(work.unlessSeventh, on)], map(unlessSeventh)],
      recover: [
        [parallelFilter(work.unlessSeventh, { ...on, recover: (_, x: any, index) => [2 * x, index] })],
        concatMap((x: number, index) => (x % 7 === 6 ? [2 * x, index] : x ? [x] : [])),
      ],
    };
    const chains = fc.array(fc.constantFrom(...Object.keys(stages)), { minLength: 1, maxLength: 4 });
    const property = fc.asyncProperty(chains, fc.nat(300), fc.boolean(), async (names, count, isFile) => {
      const chunks = async function* () {
        for (const n of upTo(count)) yield `${n}\n`;
      };
      const run = async (operators: any[]) => {
        const source = isFile ? pullJsonLines(chunks) : pull(upTo(count));
        const { values, error } = await outcomeOf(operators.reduce((stream, each) => stream.pipe(each), source));
        return { values, message: error?.message };
      };
      const parallel = await run(names.flatMap((name) => stages[name][0]));
      expect(parallel).toEqual(await run(names.map((name) => stages[name][1])));
    });
    await fc.assert(property, { seed: 2, numRuns: 60, endOnFailure: true });
  });

  it.each([
    ['exit', 'ERR_WORKER_DIED'],
    ['blob', 'ERR_NOT_CLONEABLE'],
  ])("name a later stage's item that fails by %s", async (how, code) => {
    const { executor, work, parallelMap, pull } = client(clientAge, queue);
    const output = pull(upTo(1000)).pipe(
      parallelMap(work.same, { executor }),
      parallelMap(work.misbehave, { executor, context: { at: 500, how } }),
    );
    expect(await outcomeOf(output)).toMatchObject({ values: upTo(500), error: { code, itemIndex: 500 } });
  });

  it("name the line of a file's fault", async () => {
    const { executor, work, parallelMap, pullCsv } = client(clientAge, queue);
    const file = join(tempFolder(), 'rows.csv');
    writeFileSync(file, ['id,text', ...upTo(100_000).map((id) => `${id},"a\nb"`), '1,2,3'].join('\n'));
    const { values, error } = await outcomeOf(pullCsv(file).pipe(parallelMap(work.idOf, { executor })));
    expect(values.join()).toBe(upTo(100_000).join());
    expect(error).toMatchObject({ itemIndex: 100_000, message: expect.stringContaining('line 200002') });
  });
});

it('two releases in one process each have a shared pool', () => {
  const program = `for (const folder of process.argv.slice(1)) {
    const { parallelMap, pull } = require(folder + '/dist/cjs/index.js');
    pull([20]).pipe(parallelMap((n) => n + 1)).subscribe((n) => process.stdout.write(n + ';'));
  }`;
  expect(String(execFileSync(process.execPath, ['-e', program, folders.second, folders.new]))).toBe('21;21;');
});

it.each<Age>(['second', 'new'])('typed columns hold on a %s worker', async (age) => {
  await startWorker(age, `columns-${age}`);
  const { executor, work, parallelMap, pullCsv } = client('new', `columns-${age}`);
  const file = join(tempFolder(), 'rows.csv');
  writeFileSync(file, ['ID,text', ...upTo(20_000).map((id) => `${id},a`)].join('\n'));
  const rows = pullCsv(file, { columns: { id: 'number' } }).pipe(parallelMap(work.same, { executor }));
  expect(await outcomeOf(rows)).toEqual({ values: upTo(20_000).map((id) => ({ id })) });
});

it.each<Age>(['second', 'new'])('several files, positions and recover hold on a %s worker', async (age) => {
  await startWorker(age, `lists-${age}`);
  const { executor, work, parallelMap, pullCsv } = client('new', `lists-${age}`);
  const files = ['id,text\n1,a\n2,b,c\n3,d', 'text;id\ne;4'].map((text) => {
    const file = join(tempFolder(), 'rows.csv');
    writeFileSync(file, text);
    return file;
  });
  const rows = pullCsv(files, { positions: true, recover: () => [{ id: 'bad' }] });
  const { values } = await outcomeOf(rows.pipe(parallelMap(work.same, { executor })));
  const places = values.map(({ value, file, line }: any) => `${value.id} ${files.indexOf(file)}:${line}`);
  expect(places).toEqual(['1 0:2', 'bad 0:3', '3 0:4', '4 1:2']);
});

it.each<Age>(['old', 'second'])('a shared folder and a writer hold on a %s worker', async (age) => {
  await startWorker(age, `folder-${age}`);
  const data = tempFolder();
  const { executor, work, parallelMap, pullLines, writeLines } = client('new', `folder-${age}`, WORK, { data });
  const [input, output] = [join(data, 'input'), join(data, 'output')];
  const text = `${upTo(100_000).join('\n')}\n`;
  writeFileSync(input, text);
  const written = pullLines([input, input]).pipe(parallelMap(work.same, { executor }), writeLines(output));
  expect(await outcomeOf(written)).toMatchObject({ values: [{ items: 200_000 }] });
  expect(readFileSync(output, 'utf8') === text + text).toBe(true);
});

it('a new worker runs the jobs that old ones left waiting and running', async () => {
  const oldWorker = await startWorker('old', 'left');
  const { executor, work, parallelMap, pull } = client('old', 'left');
  const { context, reached, open } = gate(0, 3);
  const options = { executor, context, range: 10, concurrency: 4 };
  const done = outcomeOf(pull(upTo(40)).pipe(parallelMap(work.gated, options)));
  await reached();
  await until(async () => (await redis.llen('bull:left:wait')) === 3);
  await oldWorker.stop('SIGKILL');
  open();
  await startWorker('new', 'left');
  expect(await done).toEqual({ values: upTo(40).map((x) => x * 3) });
  // BullMQ counts each job that is added, so none was sent again.
  expect(await redis.get('bull:left:id')).toBe('4');
});

describe('a new client with an old worker', () => {
  const bare = () => Object.assign(Object.create(null), { a: 1 });
  beforeAll(() => startWorker('old', 'old'));

  it.each<[string, (work: any) => { item?: unknown; options?: object }]>([
    ['setup', (work) => ({ options: { setup: work.same } })],
    ['teardown', (work) => ({ options: { teardown: work.same } })],
    ['abortable', () => ({ options: { abortable: true } })],
    ['no prototype', () => ({ options: { context: { counts: bare() } } })],
    ['no prototype', () => ({ item: [bare()] })],
  ])('fails by name for a stream with %s', async (need, make) => {
    const { executor, work, parallelMap } = client('new', 'old');
    const { item = 1, options } = make(work);
    const { values, error } = await outcomeOf(of(item).pipe(parallelMap(work.same, { executor, ...options })));
    expect(values).toEqual([]);
    expect(error).toMatchObject({ code: 'ERR_TASK_LOAD', message: expect.stringMatching(`${need}.*Upgrade`) });
  });

  it('runs fused stages apart, and parses a file itself', async () => {
    const { executor, work, parallelFilter, parallelMap, pullJsonLines } = client('new', 'old');
    const file = join(tempFolder(), 'numbers.ndjson');
    writeFileSync(file, upTo(200_000).join('\n'));
    const { values, error } = await outcomeOf(
      pullJsonLines(file).pipe(parallelFilter(work.isEven, { executor }), parallelMap(work.square, { executor })),
    );
    expect(error).toBeUndefined();
    expect(values.join()).toBe(
      upTo(100_000)
        .map((x) => 4 * x * x)
        .join(),
    );
  });

  it('warns once that results may have gained a prototype', async () => {
    const script = `
      const { of } = require('rxjs');
      const { parallelMap, workerModule } = require('rxjs-parallel');
      const executor = require('rxjs-parallel/bullmq').bullmqExecutor({ connection: process.argv[1], queue: 'old' });
      of(1, 2, 3).pipe(parallelMap(workerModule(process.argv[2]).bare, { executor, range: 1 })).subscribe();`;
    const child = launch(process.execPath, ['-e', script, server.url, WORK], { cwd: ROOT });
    expect(await child.exited).toBe(0);
    expect(child.output.match(/no prototype/g)).toHaveLength(1);
  });
});

it('a new worker logs that a result gains a prototype at an old client, and a new client gets none', async () => {
  const worker = await startWorker('new', 'bare');
  const prototypesAt = async (age: Age) => {
    const { executor, work, parallelMap } = client(age, 'bare');
    const { values } = await outcomeOf(of(1, 2).pipe(parallelMap(work.bare, { executor, range: 1 })));
    return values.map((value) => Object.getPrototypeOf(value) !== null);
  };
  expect(await prototypesAt('new')).toEqual([false, false]);
  expect(worker.output).not.toContain('no prototype');
  expect(await prototypesAt('old')).toEqual([true, true]);
  await worker.printed('no prototype');
  expect(worker.output.match(/no prototype/g)).toHaveLength(1);
});
