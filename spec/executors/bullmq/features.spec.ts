import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import type { Redis } from 'ioredis';
import { concatMap, filter, map, of, reduce, take, tap, type Observable, type OperatorFunction } from 'rxjs';
import {
  parallelFilter,
  parallelFlatMap,
  parallelMap,
  parallelReduce,
  parallelReduceBy,
  pull,
  pullCsv,
  pullJsonLines,
  pullLines,
  workerModule,
  type Executor,
} from '../../../src/index.js';
import {
  adminOf,
  executorFor,
  expectSame,
  fixture,
  gate,
  linesOf,
  startRedis,
  startWorker,
  tempFolder,
  WORK,
  work,
  type Child,
  type Server,
} from '../../support/cluster/harness.js';
import { outcomeOf, until, upTo } from '../../support/streams.js';

let server: Server;
let redis: Redis;
let worker: Child;
let executor: Executor;

beforeAll(async () => {
  server = await startRedis();
  redis = adminOf(server);
  worker = await startWorker(WORK, server.url, 'q');
  executor = executorFor(server.url, 'q');
});

const newLog = () => join(tempFolder(), 'log');

describe('parallelReduceBy', () => {
  it('sums by key on the workers, by itself and after another stage', async () => {
    const byKey = parallelReduceBy(
      work.isEven,
      work.add,
      () => 0,
      (a: number, b: number) => a + b,
      { executor },
    );
    const entries = async (source: Observable<any>) => [...((await outcomeOf(source.pipe(byKey))).values[0] as any)];
    expect(await entries(pull(upTo(1000)))).toEqual([
      [true, 249_500],
      [false, 250_000],
    ]);
    expect(await entries(of(1, 2, 3).pipe(parallelMap(work.square, { executor })))).toEqual([
      [false, 10],
      [true, 4],
    ]);
  });

  it("refuses a key that is not of the task's module", async () => {
    const { error } = await outcomeOf(
      of(1).pipe(parallelReduceBy(String, work.add, 0, (a: number) => a, { executor })),
    );
    expect(error).toMatchObject({ code: 'ERR_TASK_LOAD', message: expect.stringMatching(/key.*Export it/) });
  });
});

describe('setup and teardown', () => {
  const counting = (context: object, on = executor) =>
    parallelMap(work.countSeen, { executor: on, range: 2, context, setup: work.openState, teardown: work.closeState });

  it('run once for a stream, and share its state', async () => {
    const log = newLog();
    expect(await outcomeOf(pull(upTo(9)).pipe(counting({ log })))).toEqual({ values: upTo(9).map((x) => x + 1) });
    await until(() => linesOf(log).length === 2);
    expect(linesOf(log)).toEqual(['setup', 'teardown 9']);
  });

  it('run when the stream is cut short', async () => {
    const log = newLog();
    await outcomeOf(pull(upTo(1000)).pipe(counting({ log }), take(1)));
    await until(() => /teardown/.test(linesOf(log)[1]));
  });

  it("end the stream with setup's error, and log teardown's", async () => {
    const { error } = await outcomeOf(of(1).pipe(counting({ log: newLog(), fails: 'setup' })));
    expect(error).toMatchObject({ name: 'RangeError', message: 'no state' });
    expect(await outcomeOf(of(1).pipe(counting({ log: newLog(), fails: 'teardown' })))).toEqual({ values: [1] });
    await worker.printed('no flush');
  });

  it('do not hold up completion, and a worker that is told to stop waits for teardown', async () => {
    const leaving = await startWorker(WORK, server.url, 'leaving');
    const { context, open } = gate();
    const options = { executor: executorFor(server.url, 'leaving'), context, teardown: work.closeState };
    expect(await outcomeOf(of(1).pipe(parallelMap(work.same, options)))).toEqual({ values: [1] });
    void leaving.stop('SIGTERM');
    await leaving.printed('A teardown has run for');
    open();
    expect(await leaving.exited).toBe(0);
    expect(linesOf(context.log)).toEqual(['teardown undefined']);
  });

  it('run once in a stage that is fused to another', async () => {
    const log = newLog();
    const options = { executor, context: { log }, setup: work.openState, teardown: work.closeState };
    const counts = pull(upTo(500)).pipe(parallelMap(work.same, { executor }), parallelMap(work.countSeen, options));
    expect((await outcomeOf(counts)).values).toHaveLength(500);
    await until(() => linesOf(log).length === 2);
    expect(linesOf(log)).toEqual(['setup', 'teardown 500']);
  });
});

it("fires an abortable task's signal when its stream ends, and when its item times out", async () => {
  const log = newLog();
  const waiting = (timeout?: number) =>
    of(1).pipe(parallelMap(work.untilAborted, { executor, context: { log }, abortable: true, timeout }));
  const subscription = waiting().subscribe();
  await until(() => linesOf(log).length === 1);
  subscription.unsubscribe();
  await until(() => linesOf(log).length === 2);
  expect((await outcomeOf(waiting(500))).error).toMatchObject({ code: 'ERR_TIMEOUT' });
  await until(() => linesOf(log).length === 4);
  expect(linesOf(log)).toEqual(['began', 'aborted', 'began', 'aborted']);
});

it('drains: running streams finish, and new ones are refused', async () => {
  const own = executorFor(server.url, 'q');
  const { context, reached, open } = gate(3);
  const running = outcomeOf(pull(upTo(50)).pipe(parallelMap(work.gated, { executor: own, context })));
  await reached();
  const closing = own.close({ drain: true });
  expect((await outcomeOf(of(1).pipe(parallelMap(work.same, { executor: own })))).error.code).toBe('ERR_CLOSED');
  open();
  await closing;
  expect(await running).toEqual({ values: upTo(50) });
});

it.each<[string, object]>([
  ['partitionBy, because', { partitionBy: (x) => x }],
  ['an inline setup', { setup: () => 1 }],
  ['an inline teardown', { teardown: () => undefined }],
  ['a setup from the module "broken"', { setup: workerModule<any>(fixture('broken.mjs')).open }],
])('refuses %s', async (message, options) => {
  const { error } = await outcomeOf(of(1).pipe(parallelMap(work.same, { executor, ...options })));
  expect(error).toMatchObject({ code: 'ERR_TASK_LOAD', message: expect.stringContaining(message) });
});

describe('fused stages', () => {
  it('hand on a value that could not leave its thread', async () => {
    const numbers = pull(upTo(3000)).pipe(
      parallelMap(work.toUrl, { executor }),
      parallelMap(work.fromUrl, { executor }),
    );
    await expectSame(numbers, pull(upTo(3000)));
  });

  it('number their items as separate stages do', () =>
    expectSame(
      pull(upTo(20_000)).pipe(
        parallelMap(work.square, { executor }),
        parallelFilter(work.isEven, { executor }),
        parallelMap(work.withIndex, { executor }),
      ),
      pull(upTo(20_000)).pipe(
        filter((x) => x % 2 === 0),
        map((x, index) => [x * x, index]),
      ),
    ));

  it('keep the identity of items that only filters have seen', async () => {
    const rows = upTo(500).map((id) => ({ id }));
    const { values } = await outcomeOf(
      pull(rows).pipe(parallelFilter(work.same, { executor }), parallelFilter(work.idOf, { executor })),
    );
    expect(values.map((row) => rows.indexOf(row))).toEqual(upTo(500).slice(1));
  });

  it('run generators to their end, in a leader and in a follower', () => {
    const counts = [3, 300_000, 2, 400_000, 5];
    return expectSame(
      pull(counts).pipe(
        parallelMap(work.same, { executor }),
        parallelFlatMap(work.upTo, { executor }),
        parallelFilter(work.isEven, { executor }),
        parallelFlatMap(work.twice, { executor }),
        parallelReduce(work.add, 0, (a, b) => a + b, { executor }),
      ),
      pull(counts).pipe(
        concatMap((count) => upTo(count)),
        reduce((sum, x) => sum + (x % 2 === 0 ? 2 * x : 0), 0),
      ),
    );
  });

  it.each([
    ['throw', 'E_BAD'],
    ['exit', 'ERR_WORKER_DIED'],
    ['blob', 'ERR_NOT_CLONEABLE'],
  ])("name a follower's item that fails by %s, and recover from it", async (how, code) => {
    const run = (recover?: (error: any, item: number, index: number) => unknown[]) =>
      outcomeOf(
        pull(upTo(1000)).pipe(
          parallelMap(work.same, { executor }),
          parallelMap(work.misbehave, { executor, context: { at: 500, how }, recover }),
        ),
      );
    expect(await run()).toMatchObject({ values: upTo(500), error: { code, itemIndex: 500 } });
    const values = upTo(1000).map((x) => (x === 500 ? `${code} 500 500` : x));
    expect(await run((error, item, index) => [`${error.code} ${item} ${index}`])).toEqual({ values });
  });

  it('give the serial output for any chain, on workers with several threads', async () => {
    await Promise.all([1, 2].map(() => startWorker(WORK, server.url, 'chains', ['--threads', '2'])));
    const on = { executor: executorFor(server.url, 'chains') };
    const unlessSeventh = (x: number) => {
      if (x % 7 === 6) throw new RangeError(`bad ${x}`);
      return x;
    };
    type Stage = OperatorFunction<any, any>;
    const stages: Record<string, [parallel: Stage, serial: Stage]> = {
      map: [parallelMap(work.same, on), map((x) => x)],
      index: [parallelMap(work.plusIndex, on), map((x, index) => x + index)],
      filter: [parallelFilter(work.isEven, on), filter((x) => x % 2 === 0)],
      flatMap: [parallelFlatMap(work.twice, on), concatMap((x) => [x, x])],
      fail: [parallelMap(work.unlessSeventh, on), map(unlessSeventh)],
      recover: [
        parallelMap(work.unlessSeventh, { ...on, recover: (_, x, index) => [-x, index] }),
        concatMap((x, index) => (x % 7 === 6 ? [-x, index] : [x])),
      ],
    };
    const chains = fc.array(fc.constantFrom(...Object.keys(stages)), { minLength: 2, maxLength: 4 });
    const property = fc.asyncProperty(chains, fc.nat(400), (names, count) => {
      const piped = (side: number) =>
        names.reduce((source, name) => source.pipe(stages[name][side]), pull(upTo(count)));
      return expectSame(piped(0), piped(1));
    });
    await fc.assert(property, { seed: 1, numRuns: 40, endOnFailure: true });
  });

  it('never run a follower of another module', async () => {
    const other = workerModule<any>(fixture('broken.mjs')) as typeof work;
    const stages = of(3).pipe(parallelMap(work.same, { executor }), parallelMap(other.square, { executor }));
    expect(await outcomeOf(stages)).toMatchObject({ values: [], error: { code: 'ERR_TASK_LOAD' } });
  });
});

describe('file sources', () => {
  const ids = upTo(150_000);
  const padding = 'x'.repeat(40);
  const jsonLines = ids.map((id) => JSON.stringify({ id, padding }));
  function fileOf(lines: string[]) {
    const file = join(tempFolder(), 'input');
    writeFileSync(file, lines.join('\n'));
    return file;
  }

  it.each<[string, () => Observable<any>, string, (item: any) => number]>([
    ['pullLines', () => pullLines(fileOf(jsonLines)), 'lengthOf', (line) => line.length],
    ['pullJsonLines', () => pullJsonLines(fileOf(jsonLines)), 'idOf', (row) => row.id],
    [
      'pullCsv',
      () => pullCsv(fileOf(['id;text', ...ids.map((id) => `${id};"a\n${padding}"`)])),
      'idOf',
      (row) => +row.id,
    ],
  ])('%s has the workers parse its blocks', async (name, source, task, serial) => {
    await redis.del('bull:q:events');
    const jobNames = new Set<string>();
    let reads: Promise<unknown> = Promise.resolve();
    const readJobNames = async () => {
      for (const [, fields] of await redis.xrange('bull:q:events', '-', '+')) jobNames.add(fields[5]);
    };
    let count = 0;
    const look = tap(() => count++ % 5000 === 0 && (reads = readJobNames()));
    await expectSame(source().pipe(parallelMap(work[task], { executor }), look), source().pipe(map(serial)));
    await reads;
    expect(jobNames).toContain(name);
  });

  it('may be several, with positions and recover', async () => {
    const files = [
      fileOf(['id,text', ...ids.map((id) => `${id},${id % 9000 ? 'a' : 'a,b'}`)]),
      fileOf(['text;id', 'a;7']),
    ];
    const rows = pullCsv(files, { positions: true, recover: ({ line }, text) => [{ id: `${line} ${text}` }] });
    await expectSame(rows.pipe(parallelMap(work.same, { executor })), rows);
  });

  it('give each line once when a worker is killed, and when Redis loses its data', async () => {
    const own = await startRedis();
    const [first] = await Promise.all([1, 2].map(() => startWorker(WORK, own.url, 'q')));
    const admin = adminOf(own);
    const on = { executor: executorFor(own.url, 'q') };
    const disturb = tap((id) => {
      if (id === 30_000) void first.stop('SIGKILL');
      if (id === 70_000) void admin.flushall();
    });
    const evenIds = pullJsonLines(fileOf(jsonLines)).pipe(parallelMap(work.idOf, on), parallelFilter(work.isEven, on));
    await expectSame(evenIds.pipe(disturb), pull(ids.filter((id) => id % 2 === 0)));
  });

  it('name a bad line, after the results before it', () => {
    const file = fileOf([...jsonLines, '', '{"id":', '{"id":1}']);
    return expectSame(
      pullJsonLines(file).pipe(parallelMap(work.idOf, { executor })),
      pullJsonLines<any>(file).pipe(map((row) => row.id)),
    );
  });
});
