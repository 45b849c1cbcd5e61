import { join } from 'node:path';
import { Queue } from 'bullmq';
import { Cluster, type Redis } from 'ioredis';
import { of, take } from 'rxjs';
import { pack } from '../../../src/codec/pack.js';
import { Keys } from '../../../src/executors/bullmq/common/keys.js';
import { fromBytes, toBytes } from '../../../src/executors/bullmq/common/values.js';
import { parallelFlatMap, parallelMap, parallelReduce, pull, workerModule, type Executor } from '../../../src/index.js';
import {
  adminOf,
  bullmqExecutor,
  executorFor,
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
  worker = await startWorker(WORK, server.url, 'q', ['--threads', '2', '--concurrency', '4']);
  executor = executorFor(server.url, 'q');
});

const squares = (on: Executor, count = 3) =>
  outcomeOf(pull(upTo(count)).pipe(parallelMap(work.square, { executor: on })));
const failing = (how: string, options = {}) =>
  outcomeOf(
    pull(upTo(1000)).pipe(parallelMap(work.misbehave, { executor, range: 300, context: { at: 500, how }, ...options })),
  );

describe('values', () => {
  it('cross as they do between threads', async () => {
    const loop: Record<string, unknown> = { name: 'loop' };
    loop.self = loop;
    const items = [
      ...[-0, NaN, undefined, null, 2n ** 70n, '\ud800', new Date(5), /a/gi, new Map([[{ a: 1 }, new Set([2])]]), loop],
      ...[
        Buffer.from('bytes'),
        { inner: Buffer.from('x') },
        new Float32Array([1, 2, 3]).subarray(1),
        new RangeError('a value'),
      ],
    ];
    expect(await outcomeOf(pull(items).pipe(parallelMap(work.same, { executor, range: 100 })))).toStrictEqual({
      values: items,
    });
    const records = upTo(500).map((id) => ({ id, name: `n${id}`, tags: [id] }));
    expect(await outcomeOf(pull(records).pipe(parallelMap(work.same, { executor })))).toStrictEqual({
      values: records,
    });
  });

  it.each([
    ['Blob', { file: new Blob(['text']) }],
    ['SharedArrayBuffer', new Int32Array(new SharedArrayBuffer(8))],
    ['SharedArrayBuffer', new Map([[1, new SharedArrayBuffer(8)]])],
  ])('that hold a %s are refused, as an item and as a context', async (name, odd) => {
    const refusal = { code: 'ERR_NOT_CLONEABLE', message: expect.stringContaining(name) };
    const asItem = await outcomeOf(pull([1, 2, odd, 4]).pipe(parallelMap(work.same, { executor, range: 4 })));
    expect(asItem).toMatchObject({ values: [1, 2], error: { ...refusal, itemIndex: 2 } });
    expect(await outcomeOf(of(1).pipe(parallelMap(work.same, { executor, context: odd })))).toMatchObject({
      values: [],
      error: refusal,
    });
  });

  it('that a generator gives are refused at their own item', async () => {
    const options = {
      executor,
      range: 4,
      context: { at: 2 },
      recover: (error: any, _: unknown, index: number) => [`${error.code} ${index}`],
    };
    const { values } = await outcomeOf(pull([1, 2, 3, 4]).pipe(parallelFlatMap(work.withBlob, options)));
    expect(values).toEqual([1, -1, 2, -2, 3, 'ERR_NOT_CLONEABLE 2', 4, -4]);
  });
});

describe('an item that fails', () => {
  it.each([
    ['exit', 'ERR_WORKER_DIED', {}],
    ['loop', 'ERR_TIMEOUT', { timeout: 1000 }],
    ['blob', 'ERR_NOT_CLONEABLE', {}],
  ])('by %s is named exactly, with %s', async (how, code, options) => {
    expect(await failing(how, options)).toMatchObject({ values: upTo(500), error: { code, itemIndex: 500 } });
    const values = upTo(1000).map((x) => (x === 500 ? code : x));
    expect(await failing(how, { ...options, recover: (error: any) => [error.code] })).toEqual({ values });
  });

  it('brings its error, less what cannot leave a process', async () => {
    const { error } = await failing('throw');
    expect(error).toBeInstanceOf(RangeError);
    expect(error).toMatchObject({ message: 'bad', code: 'E_BAD', cause: new Map([[1, 2]]), itemIndex: 500 });
    expect(error).not.toHaveProperty('file');
  });
});

describe('generators', () => {
  it('run to their end, up to the limit', async () => {
    const { values, error } = await outcomeOf(
      pull([2, 1_000_000, 3]).pipe(parallelFlatMap(work.upTo, { executor, range: 3 })),
    );
    expect(error).toBeUndefined();
    expect(values.join() === [2, 1_000_000, 3].flatMap((count) => upTo(count)).join()).toBe(true);
  });

  it('fail past the limit, after their outputs so far, and are closed', async () => {
    const log = join(tempFolder(), 'log');
    const { values, error } = await outcomeOf(
      pull([2, Infinity]).pipe(parallelFlatMap(work.upTo, { executor, context: log })),
    );
    expect([values.length, values.at(-1)]).toEqual([1_000_002, 999_999]);
    expect(error).toMatchObject({ code: 'ERR_OVERFLOW', itemIndex: 1, message: expect.stringContaining('1,000,000') });
    await until(() => linesOf(log).includes('closed 1'));
  });
});

describe('what a worker serves', () => {
  it('is never an inline task', () => {
    let error: unknown;
    of(1)
      .pipe(parallelMap((x) => x, { executor }))
      .subscribe({ error: (thrown) => (error = thrown) });
    expect(error).toMatchObject({ code: 'ERR_TASK_LOAD', message: expect.stringContaining('inline task') });
  });

  it('is matched by the name of the file, less its folder and extension', async () => {
    const elsewhere = workerModule<any>('/not/here/work.ts') as typeof work;
    expect(await outcomeOf(of(3).pipe(parallelMap(elsewhere.square, { executor })))).toEqual({ values: [9] });
  });

  it.each([
    ['broken.mjs', 'default', 'serves the module "work"'],
    ...['missing', 'notATask', 'constructor', '__proto__'].map((name) => ['work.mjs', name, `no function "${name}"`]),
  ])('is not %s#%s', async (file, name, message) => {
    const task = (workerModule<any>(fixture(file)) as typeof work)[name];
    const { error } = await outcomeOf(of(1).pipe(parallelMap(task, { executor, recover: () => [] })));
    expect(error).toMatchObject({ code: 'ERR_TASK_LOAD', message: expect.stringContaining(message) });
  });

  it('is no malformed job, and it lives on', async () => {
    const keys = new Keys('q');
    const queue = new Queue('q', { connection: redis });
    const plan = { kernel: 'map', data: pack([undefined], 0, 1, []), recovers: false };
    const order = {
      start: 0,
      stride: 1,
      count: 1,
      items: pack([3], 0, 1, []),
      budgetMs: 1,
      budgetBytes: 9,
      whole: false,
      suspect: false,
      deadly: false,
    };
    let jobs = 0;
    const ask = async (change: { ticket?: object; plan?: object; order?: object | Buffer }): Promise<any> => {
      const stream = `made-up-${jobs++}`;
      const bytes = Buffer.isBuffer(change.order) ? change.order : toBytes({ ...order, ...change.order });
      await redis.hset(keys.stream(stream), { plan: toBytes({ ...plan, ...change.plan }), [stream]: bytes });
      await queue.add(
        'job',
        { version: 1, client: 'me', stream, module: 'work', export: 'square', ...change.ticket },
        { jobId: stream },
      );
      const [, reply] = (await redis.blpopBuffer(keys.replies('me'), 0))!;
      await redis.del(keys.stream(stream));
      return fromBytes(reply);
    };
    await queue.add('junk', { version: 1, client: '', stream: ':' });
    expect((await ask({ ticket: { version: 9 } })).refusal).toMatch(/format version: expected 1.*, got 9/);
    expect((await ask({ ticket: { export: { source: '() => 1' } } })).refusal).toMatch(/export: expected a name/);
    expect((await ask({ plan: { kernel: 'inPlace' } })).refusal).toMatch(/kernel/);
    expect((await ask({ plan: { timeout: -1 } })).refusal).toMatch(/timeout/);
    expect((await ask({ plan: { kernel: 'parse' } })).refusal).toMatch(/source: expected one of pullLines/);
    expect((await ask({ plan: { setup: { source: '() => 1' } } })).refusal).toMatch(/setup: expected a name/);
    const fusion = { indexed: 0, eager: true, followers: [{ stream: 'gone', export: 'square' }] };
    expect((await ask({ order: { fusion: { ...fusion, followers: [1] } } })).refusal).toMatch(/follower's stream/);
    expect((await ask({ order: { fusion } })).segments[0].values.items).toEqual([9]);
    expect((await ask({ order: { count: 2 } })).refusal).toMatch(/items: expected 2/);
    expect((await ask({ order: { stride: 0 } })).refusal).toMatch(/stride/);
    expect((await ask({ order: Buffer.from('junk') })).refusal).toMatch(/cannot be read/);
    expect((await ask({ plan: { task: { source: '() => 1' } } })).segments[0].values.items).toEqual([9]);
    await worker.printed('its ids are not valid');
    await queue.close();
  });
});

describe('streams', () => {
  it('of several clients share a queue, however each gives its connection', async () => {
    const address = { host: '127.0.0.1', port: server.port };
    const connections = [
      ...[server.url, address, { url: server.url }, redis],
      { ...address, stringNumbers: true, replyMapping: 'resp3', lazyConnect: true, blockingTimeout: 1 },
      `${server.url}/0?stringNumbers=true&maxRetriesPerRequest=1&lazyConnect=true&family=4`,
    ];
    const executors = connections.map((connection) => executorFor(connection, 'q'));
    const results = await Promise.all(executors.map((each, k) => squares(each, 2000 + k)));
    expect(results).toEqual(executors.map((_, k) => ({ values: upTo(2000 + k).map((x) => x * x) })));
    await Promise.all(executors.map((each) => each.close()));
    expect(await redis.ping()).toBe('PONG');
  });

  it.each([
    ['the stream', {}, { concurrency: 2 }],
    ['the executor', { concurrency: 2 }, {}],
  ])('keep to the concurrency of %s', async (_, ofExecutor, ofStream) => {
    const { context, reached, open } = gate();
    const own = executorFor(server.url, 'q', ofExecutor);
    const done = outcomeOf(
      pull(upTo(20)).pipe(parallelMap(work.gated, { executor: own, range: 1, context, ...ofStream })),
    );
    await reached(2);
    expect(await redis.multi().llen('bull:q:active').llen('bull:q:wait').exec()).toEqual([
      [null, 2],
      [null, 0],
    ]);
    open();
    expect(await done).toEqual({ values: upTo(20) });
  });

  it('send their context once', async () => {
    const received = async (): Promise<number> =>
      Number(/total_net_input_bytes:(\d+)/.exec(await redis.info('stats'))![1]);
    const before = await received();
    const context = 'x'.repeat(2_000_000);
    expect(
      await outcomeOf(
        pull(upTo(50)).pipe(parallelReduce(work.add, 0, (a, b) => a + b, { executor, range: 1, context })),
      ),
    ).toEqual({ values: [1225] });
    expect(Math.floor(((await received()) - before) / context.length)).toBe(1);
  });

  it('take their waiting jobs with them when they are unsubscribed', async () => {
    const subscription = pull(upTo(100))
      .pipe(parallelMap(work.same, { executor: executorFor(server.url, 'empty'), concurrency: 5 }))
      .subscribe();
    await until(async () => (await redis.llen('bull:empty:wait')) === 5);
    subscription.unsubscribe();
    await until(async () => (await redis.keys('*:empty:*')).every((key) => /:(meta|id|events|marker)$/.test(key)));
  });

  it('free the workers of items that never end, and leave only keys that expire', async () => {
    const context = { at: 1, how: 'loop' };
    const stuck = upTo(4).map(() =>
      pull([1, 2])
        .pipe(parallelMap(work.misbehave, { executor, context, range: 2 }))
        .subscribe(),
    );
    await until(async () => (await redis.llen('bull:q:active')) === 4);
    for (const subscription of stuck) subscription.unsubscribe();
    expect(await outcomeOf(pull(upTo(10_000)).pipe(parallelMap(work.square, { executor }), take(3)))).toEqual({
      values: [0, 1, 4],
    });
    await until(async () => !(await Promise.all((await redis.keys('*')).map((key) => redis.pttl(key)))).includes(-1));
    expect(await redis.keys('*:stream:*')).toEqual([]);
  });

  it('end with ERR_CLOSED when their executor closes', async () => {
    const own = executorFor(server.url, 'closing');
    const done = squares(own);
    await until(() => redis.llen('bull:closing:wait'));
    await own.close();
    expect((await done).error).toMatchObject({ code: 'ERR_CLOSED' });
    expect(await redis.llen('bull:closing:wait')).toBe(0);
  });
});

describe('bullmqExecutor refuses', () => {
  it.each<[string, (url: string) => unknown, RegExp]>([
    ['no options', () => undefined, /connection: expected a Redis URL/],
    ['a URL for its options', () => 'redis://:secret@host', /expected \{ connection, queue }/],
    ['a URL of another kind', () => ({ connection: 'http://:secret@host', queue: 'q' }), /expected a URL/],
    ['a URL that is not encoded', () => ({ connection: 'redis://:secret%@host', queue: 'q' }), /percent-encoded/],
    ['a keyPrefix', (url) => ({ connection: { url, keyPrefix: 'a' }, queue: 'q' }), /keyPrefix/],
    [
      'a Redis Cluster',
      (url) => ({ connection: new Cluster([url], { lazyConnect: true }), queue: 'q' }),
      /of one server/,
    ],
    ['a keyPrefix in the URL', (url) => ({ connection: `${url}?keyPrefix=a`, queue: 'q' }), /keyPrefix/],
    ['a URL with no host', () => ({ connection: 'redis://:secret@/1', queue: 'q' }), /expected a URL/],
    ['Sentinels with no name', (url) => ({ connection: url.replace(':', '+sentinel:'), queue: 'q' }), /name: expected/],
    ['no Sentinels', () => ({ connection: { sentinels: [], name: 'a' }, queue: 'q' }), /at least one/],
    // No stream is ever started on these executors, so nothing connects even where a refusal is missing.
    ["node-redis's socket", () => ({ connection: { socket: { port: server.port } }, queue: 'q' }), /"socket" is an/],
    ["node-redis's database", (url) => ({ connection: { url, database: 1 }, queue: 'q' }), /ioredis's db/],
    ['an undefined url', () => ({ connection: { url: undefined }, queue: 'q' }), /a url that is undefined/],
    ['an address by another name', (uri) => ({ connection: { uri }, queue: 'q' }), /unknown option "uri"/],
    ['a promise', (url) => ({ connection: Promise.resolve(url), queue: 'q' }), /instance of Promise/],
    ['no queue', (connection) => ({ connection }), /queue: expected/],
    ['a colon in the queue', (connection) => ({ connection, queue: 'redis://:secret@host' }), /no ":"/],
    ['a concurrency of 0', (connection) => ({ connection, queue: 'q', concurrency: 0 }), /concurrency: expected/],
    [
      'an unknown option',
      (connection) => ({ connection, queue: 'q', threads: 1 }),
      /only connection, queue, concurrency/,
    ],
  ])('%s', (_, options, message) => {
    const make = () => bullmqExecutor(options(server.url) as never);
    expect(make).toThrow(message);
    expect(make).not.toThrow(/secret/);
  });
});
