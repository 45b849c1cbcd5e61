import { concat, NEVER, of, range, take } from 'rxjs';
import { parallelFilter, parallelMap, pull, threadPool } from '../../src/index.js';
import { all, endless, until, upTo, watch } from '../support/streams.js';

const executor = threadPool({ threads: 2 });
afterAll(() => executor.close());
const cells = (count: number): Int32Array => new Int32Array(new SharedArrayBuffer(4 * count));

describe('parallelMap on threads', () => {
  it('goes on with later items while the first is stuck, and emits in order', async () => {
    const context = cells(1);
    const task = (x: number, _: number, done: Int32Array): number => {
      if (x > 0) Atomics.add(done, 0, 1);
      else while (Atomics.load(done, 0) < 199) Atomics.wait(done, 0, Atomics.load(done, 0), 2);
      return x;
    };
    expect(await all(pull(upTo(200)).pipe(parallelMap(task, { executor, context })))).toEqual(upTo(200));
  });

  it.each([1, 2, 5])('runs as many slices at once as a concurrency of %i, and no more', async (concurrency) => {
    const context = { state: cells(2), concurrency };
    const task = async (_: number, __: number, { state, concurrency }: typeof context): Promise<number> => {
      const running = Atomics.add(state, 0, 1) + 1;
      Atomics.add(state, 1, 1);
      do await new Promise((resolve) => setTimeout(resolve, 1));
      while (Atomics.load(state, 1) < concurrency);
      Atomics.sub(state, 0, 1);
      return running;
    };
    expect(Math.max(...(await all(range(40).pipe(parallelMap(task, { executor, context, concurrency })))))).toBe(
      concurrency,
    );
  });

  it('gives the result of one item followed by silence', async () => {
    expect(
      await all(
        concat(range(5000), of(-1), NEVER).pipe(
          parallelMap((x) => x, { executor }),
          take(5001),
        ),
      ),
    ).toHaveLength(5001);
  });

  it('spreads dear items that follow cheap ones over all workers', async () => {
    const task = (x: number): number => {
      if (x < 10_000) return -1;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30);
      return require('node:worker_threads').threadId;
    };
    const threads = (await all(pull(upTo(10_020)).pipe(parallelMap(task, { executor })))).slice(10_000);
    expect(new Set(threads).size).toBe(2);
  });

  it('reads an endless source no further than the capacity ahead of a slow consumer, and closes it once', async () => {
    const probe = endless();
    const seen = watch(probe.source.pipe(parallelMap((x) => x, { executor, capacity: 500 })), 0);
    for (let taken = 300; taken <= 6000; taken += 300) {
      seen.allow(300);
      await until(() => seen.values.length === taken);
      expect(probe.read).toBeLessThanOrEqual(taken + 500);
    }
    seen.unsubscribe();
    await until(() => probe.closed > 0);
    expect([seen.values, probe.closed]).toEqual([upTo(6000), 1]);
  });

  it('advances two streams, one endless, and spares one when the other leaves', async () => {
    const [first, second] = [0, 1].map(() => {
      const progress = { count: 0, inOrder: true };
      const subscription = endless()
        .source.pipe(parallelMap((x) => x, { executor, capacity: 64 }))
        .subscribe((x) => {
          if (x !== progress.count++) progress.inOrder = false;
        });
      return { progress, subscription };
    });
    expect(await all(range(100).pipe(parallelMap((x) => x, { executor })))).toEqual(upTo(100));
    await until(() => first.progress.count > 200 && second.progress.count > 200);
    first.subscription.unsubscribe();
    const { count } = second.progress;
    await until(() => second.progress.count > count + 1000);
    second.subscription.unsubscribe();
    expect([first.progress.inOrder, second.progress.inOrder]).toEqual([true, true]);
  });

  it('serves 1,000 subscriptions at once, each with its own context', async () => {
    const streams = upTo(1000).map((context) =>
      all(of(1).pipe(parallelMap((x, _, offset) => x + offset, { executor, context }))),
    );
    expect((await Promise.all(streams)).flat()).toEqual(upTo(1000, 1));
  });

  it('copies the context once to each worker, not with each slice', async () => {
    const context = { calls: 0 };
    const counts = await all(range(50).pipe(parallelMap((_, __, own) => ++own.calls, { executor, context, range: 1 })));
    expect(counts.filter((count) => count === 1).length).toBeLessThanOrEqual(2);
    expect(context.calls).toBe(0);
  });

  it('emits undefined, null and errors as values', async () => {
    const values = await all(
      range(3).pipe(parallelMap((x) => [undefined, null, new RangeError('a value')][x], { executor })),
    );
    expect(values).toEqual([undefined, null, new RangeError('a value')]);
  });

  it('gives the results before an item that throws in the middle of a slice, then its error', async () => {
    const task = (x: number): number => {
      if (x === 500) throw new TypeError('bad');
      return x;
    };
    const seen = await watch(range(1000).pipe(parallelMap(task, { executor, range: 1000 }))).ended;
    expect(seen).toMatchObject({ values: upTo(500), error: { name: 'TypeError', itemIndex: 500 } });
  });

  it('never asks recover about a task that is not self-contained', async () => {
    const around = process.stdout;
    const recover = jest.fn(() => []);
    const { error } = await watch(of(1).pipe(parallelMap((x) => around.write(`${x}`), { executor, recover }))).ended;
    expect([error.code, recover.mock.calls]).toEqual(['ERR_NOT_SELF_CONTAINED', []]);
  });
});

describe('parallelFilter on threads', () => {
  it('emits the items themselves, whatever the task does to its copies', async () => {
    const items = upTo(300).map((id) => ({ id }));
    const kept = await all(pull(items).pipe(parallelFilter((item) => item.id++ % 3 === 0, { executor })));
    expect(kept.map((item) => items.indexOf(item))).toEqual(upTo(100).map((k) => 3 * k));
    expect(items.map(({ id }) => id)).toEqual(upTo(300));
  });

  it('sends back only verdicts, so a truthy one need not be cloneable', async () => {
    const task = (x: number): boolean => (x % 2 ? () => x : 0) as never;
    expect(await all(range(4).pipe(parallelFilter(task, { executor })))).toEqual([1, 3]);
  });
});
