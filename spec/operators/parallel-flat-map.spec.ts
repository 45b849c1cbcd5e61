import { of, range, take } from 'rxjs';
import { inlineExecutor, parallelFlatMap, pull, threadPool } from '../../src/index.js';
import { manualExecutor } from '../../src/testing.js';
import { countFrom } from '../contract/tasks.js';
import { all, until, upTo, watch } from '../support/streams.js';

const oneThread = threadPool({ threads: 1 });
afterAll(() => oneThread.close());

describe.each([
  ['one thread', oneThread],
  ['inlineExecutor', inlineExecutor()],
])('parallelFlatMap on %s', (_, executor) => {
  it('takes any iterable, or a promise of one', async () => {
    const task = async (x: number): Promise<Iterable<unknown>> =>
      [[1, 2], new Set([3]), 'ab', Uint8Array.of(4), new Map([[5, 6]]), []][x];
    expect(await all(range(6).pipe(parallelFlatMap(task, { executor })))).toEqual([1, 2, 3, 'a', 'b', 4, [5, 6]]);
  });

  it('names the item whose result is not iterable', async () => {
    const seen = await watch(range(3).pipe(parallelFlatMap((x) => (x < 2 ? [x] : (x as never)), { executor }))).ended;
    expect(seen).toMatchObject({
      values: [0, 1],
      error: { itemIndex: 2, message: expect.stringMatching(/expected an iterable.*got 2/) },
    });
  });

  it('runs two chained endless generators', async () => {
    const chained = pull([7, 0]).pipe(
      parallelFlatMap(countFrom, { executor }),
      parallelFlatMap(countFrom, { executor }),
    );
    expect(await all(chained.pipe(take(10_000)))).toEqual(upTo(10_000, 7));
  });

  // The cells count the outputs made, the generators begun and the generators closed.
  function* counting(_: number, __: number, cells: Int32Array): Generator<number> {
    Atomics.add(cells, 1, 1);
    try {
      for (;;) yield Atomics.add(cells, 0, 1);
    } finally {
      Atomics.add(cells, 2, 1);
    }
  }
  async function* countingAsync(_: number, __: number, cells: Int32Array): AsyncGenerator<number> {
    Atomics.add(cells, 1, 1);
    try {
      for (;;) yield Atomics.add(cells, 0, 1);
    } finally {
      await undefined;
      Atomics.add(cells, 2, 1);
    }
  }

  it.each([[counting], [countingAsync]])(
    'pauses %p until there is room, and holds no thread meanwhile',
    async (task) => {
      const context = new Int32Array(new SharedArrayBuffer(12));
      const seen = watch(
        of(0).pipe(parallelFlatMap<number, number, Int32Array>(task, { executor, context, outputCapacity: 10 })),
        25,
      );
      await until(() => seen.values.length === 25);
      expect(await all(of(1).pipe(parallelFlatMap((x) => [x], { executor })))).toEqual([1]);
      expect(seen.values).toEqual(upTo(25));
      expect(context[0]).toBeLessThanOrEqual(25 + 10);
      seen.unsubscribe();
    },
  );

  it.each([[counting], [countingAsync]])('runs the finally of each begun %p on unsubscription', async (task) => {
    const context = new Int32Array(new SharedArrayBuffer(12));
    const seen = watch(
      range(100).pipe(
        parallelFlatMap<number, number, Int32Array>(task, { executor, context, concurrency: 2, outputCapacity: 10 }),
      ),
      5,
    );
    await until(() => seen.values.length === 5 && context[1] > 1);
    seen.unsubscribe();
    await until(() => context[2] === context[1]);
    expect(context[1]).toBeLessThanOrEqual(6);
  });
});

describe('the output slices of parallelFlatMap', () => {
  it('are flushed each time they fill, in their turn', async () => {
    const executor = manualExecutor();
    const seen = watch(of(0, 10).pipe(parallelFlatMap((x) => upTo(5, x), { executor, range: 1, outputCapacity: 2 })));
    await executor.run(1);
    expect([seen.values, executor.pending]).toEqual([[], [0]]);
    for (const length of [2, 4, 7]) {
      await executor.run(0);
      expect(seen.values).toHaveLength(length);
    }
    await executor.runAll();
    expect([seen.values, seen.state]).toEqual([[...upTo(5), ...upTo(5, 10)], 'complete']);
  });

  it('are flushed once, at the end, with an outputCapacity of Infinity', async () => {
    const executor = manualExecutor();
    const options = { executor, range: 2, outputCapacity: Infinity, capacity: 2, capacityBytes: 10 };
    const seen = watch(of('a', 'b').pipe(parallelFlatMap((x) => x.repeat(5000), options)));
    await executor.run(0);
    expect([seen.values.length, seen.state]).toEqual([10_000, 'complete']);
  });

  it('take their turn when they are empty', async () => {
    const executor = manualExecutor();
    const seen = watch(range(3).pipe(parallelFlatMap((x) => (x === 2 ? [x] : []), { executor, range: 1 })));
    await executor.run(2);
    await executor.run(0);
    expect(seen.values).toEqual([]);
    await executor.run(1);
    expect([seen.values, seen.state]).toEqual([[2], 'complete']);
  });

  it('are flushed by weight too', () => {
    let made = 0;
    const heavy = function* (): Generator<Uint8Array> {
      for (; ; made++) yield new Uint8Array(1000);
    };
    watch(of(0).pipe(parallelFlatMap(heavy, { executor: inlineExecutor(), capacityBytes: 50_000 })), 1).unsubscribe();
    expect(made).toBeLessThanOrEqual(50);
  });
});
