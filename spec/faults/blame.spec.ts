import { map, mergeAll, of, take, type Observable } from 'rxjs';
import {
  parallelFilter,
  parallelFlatMap,
  parallelMap,
  parallelReduce,
  parallelTransform,
  pull,
  rangeJump,
  rangeSize,
  threadPool,
  toAsyncIterable,
} from '../../src/index.js';
import { poolOf, TIMEOUT, warnings, workers } from '../support/resources.js';
import { outcomeOf, until, upTo } from '../support/streams.js';
import { cells, meet, meetingOf } from '../support/tasks.js';

const executor = threadPool({ threads: 2 });
afterAll(() => executor.close());

/** The item `at` fails in the way `how` on its first `times` runs, which `runs` counts. */
interface Fault {
  at: number;
  how: 'exit' | 'loop' | 'hang' | 'throw' | 'late exit' | 'late loop' | 'late throw';
  times: number;
  runs: Int32Array;
}

const faultOf = (at: number, how: Fault['how'], times = Infinity): Fault => ({ at, how, times, runs: cells(1) });

/** Gives `[x + 1]`, or `x + 1`, or `acc + x + 1`, to suit each operator. A late fault comes after an await. */
function faulty(...args: any[]): any {
  const [x, index, { at, how, times, runs, many }] = args.slice(-3);
  if (index !== at || Atomics.add(runs, 0, 1) >= times)
    return many ? [x + 1] : args.length === 4 ? args[0] + x + 1 : x + 1;
  const fail = (): void => {
    if (how.endsWith('exit')) process.exit(7);
    // Node 26 cannot stop an empty loop whose condition is this call.
    if (how.endsWith('loop')) for (;;);
    if (how.endsWith('throw')) throw new Error('thrown');
  };
  if (how.startsWith('late')) return new Promise(() => setTimeout(fail));
  fail();
  return new Promise(() => {});
}

const sum = (values: number[]): number => values.reduce((a, b) => a + b, 0);
function shared(count: number): Int32Array {
  const all = cells(count);
  all.set(upTo(count));
  return all;
}
const elements = (output: Observable<ArrayLike<number>>): Observable<number> =>
  output.pipe(
    map((all) => Array.from(all)),
    mergeAll(),
  );

const ITEMS = upTo(200);
const AT = 130;
const healthy = ITEMS.map((x) => x + 1);
const mended = healthy.map((x, k) => (k === AT ? -1 : x));
/** Each operator, with what it gives when no item fails, and when `recover` puts -1 in the place of item `AT`. */
const OPERATORS: [string, (options: any) => Observable<unknown>, unknown[], unknown[]][] = [
  ['parallelMap', (options) => pull(ITEMS).pipe(parallelMap(faulty, options)), healthy, mended],
  [
    'parallelFilter',
    (options) => pull(ITEMS).pipe(parallelFilter(faulty, options)),
    ITEMS,
    ITEMS.map((x) => (x === AT ? -1 : x)),
  ],
  [
    'parallelFlatMap',
    (options) => pull(ITEMS).pipe(parallelFlatMap(faulty, { ...options, context: { ...options.context, many: true } })),
    healthy,
    mended,
  ],
  [
    'parallelReduce',
    (options) => pull(ITEMS).pipe(parallelReduce(faulty, 0, (a, b) => a + b, options)),
    [sum(healthy)],
    [sum(mended)],
  ],
  [
    'parallelTransform',
    (options) => elements(parallelTransform(ITEMS, new Int32Array(200), faulty, options)),
    healthy,
    mended,
  ],
  [
    'parallelTransform in place',
    (options) => elements(((all) => parallelTransform(all, all, faulty, options))(shared(200))),
    healthy,
    mended,
  ],
];

describe.each(OPERATORS)('%s', (_name, run, whenHealthy, whenMended) => {
  it('retries an item whose worker died', async () => {
    const context = faultOf(AT, 'exit', 1);
    expect(await outcomeOf(run({ executor, context, range: 50 }))).toEqual({ values: whenHealthy });
    expect(context.runs[0]).toBe(2);
  });

  it.each([
    ['exit', 'ERR_WORKER_DIED', 2],
    ['loop', 'ERR_TIMEOUT', 1],
    ['hang', 'ERR_TIMEOUT', 1],
    ['throw', undefined, 1],
  ] as const)('gives recover the one item that meets with %s', async (how, code, runs) => {
    const context = faultOf(AT, how);
    const recover = jest.fn((_error: any, _value: unknown, _index: number) => [-1]);
    expect(
      await outcomeOf(run({ executor, context, recover, timeout: code === 'ERR_TIMEOUT' ? TIMEOUT : undefined })),
    ).toEqual({ values: whenMended });
    expect(recover.mock.calls.map(([error, value, index]) => [error.code, error.itemIndex, value, index])).toEqual([
      [code, AT, AT, AT],
    ]);
    expect(context.runs[0]).toBe(runs);
  });
});

describe('inside a slice of 30,000', () => {
  it.each([
    ['exit', 2, { code: 'ERR_WORKER_DIED', message: expect.stringContaining('exited with code 7') }, 3],
    ['late exit', 0, { code: 'ERR_WORKER_DIED' }, 1],
    ['loop', 1, { code: 'ERR_TIMEOUT' }, 1],
    ['late loop', 1, { code: 'ERR_TIMEOUT' }, 1],
    ['hang', 1, { code: 'ERR_TIMEOUT' }, 1],
    ['late throw', 1, { code: 'ERR_WORKER_DIED', message: expect.stringContaining('thrown') }, 2],
  ] as const)('%s is charged to its item', async (how, retries, expected, runs) => {
    const context = faultOf(23_456, how);
    const options = {
      executor: poolOf(1),
      context,
      retries,
      range: 30_000,
      timeout: expected.code === 'ERR_TIMEOUT' ? TIMEOUT : undefined,
    };
    const { values, error } = await outcomeOf(pull(upTo(30_000)).pipe(parallelMap(faulty, options)));
    expect(error).toMatchObject({ ...expected, itemIndex: 23_456 });
    expect(values).toEqual(upTo(23_457).slice(1));
    expect(context.runs[0]).toBe(runs);
  });

  it('running out of heap is charged to its item', async () => {
    const task = (x: number): number => {
      for (const kept: unknown[] = []; x === 12_345;) kept.push(new Array(10_000).fill(x));
      return x;
    };
    const pool = poolOf(1, { resourceLimits: { maxOldGenerationSizeMb: 24 } });
    const recover = (error: any): string[] => [`${error.code} ${error.message}`];
    const { values } = await outcomeOf(
      pull(upTo(30_000)).pipe(parallelMap<number, unknown>(task, { executor: pool, range: 30_000, recover })),
    );
    expect(values).toEqual(
      upTo(30_000).map((x) => (x === 12_345 ? expect.stringMatching(/^ERR_WORKER_DIED.*out of heap/) : x)),
    );
  });
});

describe('the neighbours of a fault', () => {
  /** Awaits until the gate opens, and says that it has begun. */
  const patient = async (x: number, _index: number, gate: Int32Array): Promise<number> => {
    Atomics.add(gate, 1, 1);
    while (Atomics.load(gate, 0) === 0) await new Promise((resolve) => setTimeout(resolve, 2));
    return x;
  };

  it.each(['exit', 'late exit', 'loop', 'late loop'] as const)('lose no retry to %s on their thread', async (how) => {
    const pool = poolOf(1);
    const gate = cells(2);
    const others = [0, 1].map(() =>
      outcomeOf(
        pull(upTo(40)).pipe(parallelMap(patient, { executor: pool, context: gate, retries: 0, concurrency: 2 })),
      ),
    );
    await until(() => gate[1] === 4);
    const options = { executor: pool, context: faultOf(3, how), timeout: how.endsWith('loop') ? TIMEOUT : undefined };
    const { values, error } = await outcomeOf(pull(upTo(9)).pipe(parallelMap(faulty, options)));
    gate[0] = 1;
    expect([values, error.itemIndex, error.code]).toEqual([
      [1, 2, 3],
      3,
      how.endsWith('loop') ? 'ERR_TIMEOUT' : 'ERR_WORKER_DIED',
    ]);
    expect(await Promise.all(others)).toEqual([{ values: upTo(40) }, { values: upTo(40) }]);
  });

  it('are told apart from it when all await in one stream', async () => {
    const task = async (x: number): Promise<number> => {
      await new Promise((resolve) => setTimeout(resolve, x === 5 ? 1 : 20));
      return x === 5 ? process.exit(1) : x;
    };
    const options = { executor: poolOf(1), concurrency: 8, range: 1, retries: 0, recover: () => [-1] };
    expect(await outcomeOf(pull(upTo(16)).pipe(parallelMap(task, options)))).toEqual({
      values: upTo(16).map((x) => (x === 5 ? -1 : x)),
    });
  });

  it.each([false, true])(
    'are not timed out while another stream holds the thread (after an await: %p)',
    async (late) => {
      const pool = poolOf(1);
      const gate = cells(2);
      const waiting = outcomeOf(of(1).pipe(parallelMap(patient, { executor: pool, context: gate, timeout: TIMEOUT })));
      const hog = (ms: number, _index: number, context: { gate: Int32Array; late: boolean }): unknown => {
        const hold = (): unknown =>
          Atomics.wait(context.gate, 0, 0, ms) && setTimeout(() => (context.gate[0] = 1), 30) && ms;
        return context.late ? new Promise((resolve) => setTimeout(resolve)).then(hold) : hold();
      };
      const hogging = outcomeOf(of(1.5 * TIMEOUT).pipe(parallelMap(hog, { executor: pool, context: { gate, late } })));
      expect(await Promise.all([waiting, hogging])).toEqual([{ values: [1] }, { values: [1.5 * TIMEOUT] }]);
    },
  );

  it('have the whole pool again afterwards, and no more', async () => {
    const { live } = workers();
    const pool = poolOf(3);
    await outcomeOf(
      pull(upTo(6)).pipe(parallelMap(() => process.exit(1), { executor: pool, retries: 0, recover: () => [] })),
    );
    const { values } = await outcomeOf(
      pull(upTo(3)).pipe(parallelMap(meet, { executor: pool, range: 1, context: meetingOf(3) })),
    );
    expect(new Set(values).size).toBe(3);
    await until(() => live.size === 3);
  });
});

it('does not count the wait for a thread, or the rest of the slice, towards a timeout', async () => {
  const task = (x: number, _index: number, { cell, ms }: { cell: Int32Array; ms: number }): unknown =>
    Atomics.wait(cell, 0, 0, ms) && x;
  const options = {
    executor: poolOf(1),
    context: { cell: cells(1), ms: TIMEOUT / 20 },
    timeout: TIMEOUT,
    range: 25,
    concurrency: 2,
  };
  expect(await outcomeOf(pull(upTo(30)).pipe(parallelMap(task, options)))).toEqual({ values: upTo(30) });
});

describe('a transform in place', () => {
  it.each([
    ['rangeAuto', undefined],
    ['rangeSize', rangeSize()],
    ['rangeJump', rangeJump({ step: 5000 })],
  ])('changes each element once, through deaths, a throw and a timeout (%s)', async (_name, range) => {
    const data = cells(30_000);
    const task = (x: number, index: number, runs: Int32Array): number => {
      if (index % 9001 === 9000 && Atomics.add(runs, index, 1) === 0) process.exit(1);
      if (index === 8000) throw new Error('thrown');
      while (index === 20_000);
      return x + 1;
    };
    const outcome = await outcomeOf(
      parallelTransform(data, data, task, {
        executor,
        range,
        context: cells(30_000),
        timeout: TIMEOUT,
        recover: () => [],
      }),
    );
    expect(outcome.error).toBeUndefined();
    expect([...data.entries()].filter(([, value]) => value !== 1)).toEqual([
      [8000, 0],
      [20_000, 0],
    ]);
  });

  it('changes each element once when its threads are stopped at any instruction', async () => {
    warnings();
    const { live, started } = workers();
    const pool = poolOf(2);
    const data = cells(500_000);
    const killer = setInterval(() => data[0] > 0 && [...live][0]?.terminate(), 150);
    let passes = 0;
    try {
      for (; started.length < 8; passes++) {
        const { error } = await outcomeOf(
          parallelTransform(data, data, (x) => x + 1, { executor: pool, retries: Infinity }),
        );
        expect(error).toBeUndefined();
      }
    } finally {
      clearInterval(killer);
    }
    expect(data.findIndex((value) => value !== passes)).toBe(-1);
  });
});

describe('a paused generator', () => {
  it('goes on where it was after its worker dies', async () => {
    const task = function* (x: number, _index: number, runs: Int32Array): Generator<number> {
      for (let k = 0; k < 100; k++) {
        if (x === 1 && k % 40 === 35 && Atomics.add(runs, k, 1) === 0) process.exit(1);
        yield x * 100 + k;
      }
    };
    const options = { executor, context: cells(100), outputCapacity: 10, retries: 2 };
    expect(await outcomeOf(of(0, 1, 2).pipe(parallelFlatMap(task, options)))).toEqual({ values: upTo(300) });
  });

  it("loses no retry when another stream's item kills its worker", async () => {
    const pool = poolOf(1);
    const task = function* (): Generator<number> {
      for (let k = 0; ; k++) yield k;
    };
    const values: number[] = [];
    for await (const value of toAsyncIterable(
      of(0).pipe(parallelFlatMap(task, { executor: pool, outputCapacity: 10, retries: 0 }), take(200)),
    )) {
      if (values.push(value) === 50)
        await outcomeOf(of(0).pipe(parallelMap(() => process.exit(1), { executor: pool, retries: 0 })));
    }
    expect(values).toEqual(upTo(200));
  });

  it('is timed over all its goes, and the next item is unharmed', async () => {
    const task = async function* (x: number): AsyncGenerator<number> {
      while (x === 0) yield await new Promise<number>((resolve) => setTimeout(resolve, 5, x));
      yield x;
    };
    const options = { executor, outputCapacity: 1, range: 2, timeout: TIMEOUT, recover: (error: any) => [error.code] };
    const { values } = await outcomeOf(of(0, 1).pipe(parallelFlatMap(task, options)));
    expect(values.filter((value) => value !== 0)).toEqual(['ERR_TIMEOUT', 1]);
  });
});
