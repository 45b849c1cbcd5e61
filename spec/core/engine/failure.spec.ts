import { concat, NEVER, of, range, retry, Subject, throwError } from 'rxjs';
import {
  inlineExecutor,
  parallelFilter,
  parallelFlatMap,
  parallelMap,
  parallelReduce,
  parallelTransform,
  ParallelError,
  rangeSize,
  rangeWhen,
} from '../../../src/index.js';
import { manualExecutor } from '../../../src/testing.js';
import { all, endless, permutations, turns, upTo, watch } from '../../support/streams.js';

const failingAt =
  (...bad: number[]) =>
  (x: number): number => {
    if (bad.includes(x)) throw new Error(`bad ${x}`);
    return x;
  };
const inline = { executor: inlineExecutor() };

describe('errors', () => {
  it.each(permutations([0, 1, 2]))('the lowest index wins when slices finish as %i %i %i', async (...order) => {
    const executor = manualExecutor();
    const source = concat(
      range(9),
      throwError(() => new Error('source')),
    );
    const seen = watch(source.pipe(parallelMap(failingAt(4, 6), { executor, range: 3 })));
    for (const seqnum of order) if (seen.state === 'open') await executor.run(seqnum);
    expect(seen).toMatchObject({ values: [0, 1, 2, 3], error: { message: 'bad 4', itemIndex: 4 } });
  });

  it('the first to arrive ends an unordered stream', async () => {
    const executor = manualExecutor();
    const seen = watch(range(9).pipe(parallelMap(failingAt(1, 7), { executor, range: 3, ordered: false })));
    await executor.run(2);
    expect(seen).toMatchObject({ values: [6], error: { itemIndex: 7 } });
    expect(executor.pending).toEqual([]);
  });

  it("the source's comes after the results of a part-filled slice, unchanged", async () => {
    const executor = manualExecutor();
    const error = new Error('source');
    const seen = watch(
      concat(
        range(5),
        throwError(() => error),
      ).pipe(parallelMap(failingAt(), { executor, range: 3 })),
    );
    expect(seen.state).toBe('open');
    await executor.runAll();
    expect(seen.values).toEqual(upTo(5));
    expect(seen.error).toBe(error);
    expect(error).not.toHaveProperty('itemIndex');
  });

  it('one that waits for its turn stops the source and all later slices', async () => {
    const executor = manualExecutor();
    const probe = endless();
    const seen = watch(probe.source.pipe(parallelMap(failingAt(1), { executor, range: 1, concurrency: 2 })));
    await executor.run(1);
    await turns();
    expect([executor.pending, probe.closed, seen.state]).toEqual([[0], 1, 'open']);
    await executor.run(0);
    expect(seen).toMatchObject({ values: [0], error: { itemIndex: 1 } });
  });

  it('one waits for a slow consumer to take the results before it', () => {
    const seen = watch(range(5).pipe(parallelMap(failingAt(3), { ...inline, range: 5 })), 2);
    expect(seen).toMatchObject({ values: [0, 1], state: 'open' });
    seen.allow(1);
    expect(seen).toMatchObject({ values: [0, 1, 2], error: { itemIndex: 3 } });
  });

  it.each([[null], [undefined], [0], ['text'], [{ plain: true }], [Object.freeze(new Error('frozen'))]])(
    'a thrown %p arrives as it is',
    (thrown) => {
      const seen = watch(
        of(1).pipe(
          parallelMap(() => {
            throw thrown;
          }, inline),
        ),
      );
      expect(seen.state).toBe('error');
      expect(seen.error).toBe(thrown);
      expect(Object(thrown)).not.toHaveProperty('itemIndex');
    },
  );

  it("a range's comes after the results of the items before it", () => {
    const throwing = rangeWhen((x: number) => failingAt(3)(x) === 2);
    expect(watch(concat(range(5), NEVER).pipe(parallelMap((x) => x, { ...inline, range: throwing })))).toMatchObject({
      values: [0, 1, 2],
      error: { message: 'bad 3' },
    });
    for (const size of [4, 6]) {
      const seen = watch(range(5).pipe(parallelMap((x) => x, { ...inline, range: rangeSize({ size, ways: 2 }) })));
      expect(seen).toMatchObject({ values: upTo(Math.min(size, 5)), error: { code: 'ERR_INPUT' } });
    }
  });

  it('each subscription starts afresh', () => {
    const task = (x: number, index: number): number => failingAt(2)(index) + x;
    expect(watch(range(10, 5).pipe(parallelMap(task, inline), retry(1))).values).toEqual([10, 12, 10, 12]);
  });
});

describe('recover', () => {
  const task = failingAt(1, 3);
  const recover = (_: unknown, x: number): number[] => (x === 1 ? [] : [-x]);

  it('skips or replaces an item in each operator', async () => {
    const options = { ...inline, range: 5, recover };
    const twice = function* (x: number): Generator<number> {
      yield x;
      yield task(x);
    };
    expect(await all(range(5).pipe(parallelMap(task, options)))).toEqual([0, 2, -3, 4]);
    expect(await all(range(5).pipe(parallelFilter((x) => task(x) > 0, options)))).toEqual([2, -3, 4]);
    expect(await all(range(5).pipe(parallelFlatMap(twice, options)))).toEqual([0, 0, 1, 2, 2, 3, -3, 4, 4]);
    expect(await all(parallelTransform(upTo(5), [9, 9, 9, 9, 9], task, options))).toEqual([[0, 9, 2, -3, 4]]);
    const joined = parallelReduce(
      (text, x: number) => text + task(x),
      '',
      (a, b) => a + b,
      { ...options, recover: (e, x) => recover(e, x).map(String) },
    );
    expect(await all(range(5).pipe(joined))).toEqual(['02-34']);
  });

  it('is called in input order, with the error, the item itself and its index', async () => {
    const executor = manualExecutor();
    const items = [{ x: 1 }, { x: 2 }, { x: 3 }];
    const spy = jest.fn((..._: unknown[]) => []);
    watch(of(...items).pipe(parallelMap(({ x }) => task(x), { executor, range: 1, recover: spy })));
    for (const seqnum of [2, 1, 0]) await executor.run(seqnum);
    expect(spy.mock.calls).toEqual(
      [0, 2].map((index) => [expect.objectContaining({ itemIndex: index }), items[index], index]),
    );
    expect(spy.mock.calls[0][1]).toBe(items[0]);
  });

  it('ends the stream with what it throws, or with a clear error if it gives no array', () => {
    const rethrow = (): never => {
      throw 'enough';
    };
    expect(watch(range(5).pipe(parallelMap(task, { ...inline, recover: rethrow })))).toMatchObject({
      values: [0],
      error: 'enough',
    });
    const { error } = watch(range(5).pipe(parallelMap(task, { ...inline, recover: () => 7 as never })));
    expect(error.message).toMatch(/the result of recover: expected an array.*got 7/);
    return expect(all(parallelTransform([1], [0], task, { ...inline, recover: () => [1, 2] }))).rejects.toThrow(
      /at most one value, got 2/,
    );
  });

  it('copes with a large slice in which every item fails', async () => {
    const reject = (x: number): never => {
      throw x;
    };
    const values = await all(
      range(20_000).pipe(
        parallelMap<number, number>(reject, { ...inline, range: 20_000, recover: (error) => [error as number] }),
      ),
    );
    expect(values.join()).toBe(upTo(20_000).join());
  });

  it('is given the timeout of an item that never settles, and the slice goes on', async () => {
    const stalling = (x: number): Promise<number> | number => (x === 1 ? new Promise(() => undefined) : x);
    const options = { ...inline, range: 3, timeout: 20, recover: (error: unknown) => [(error as ParallelError).code] };
    expect(await all(range(3).pipe(parallelMap<number, unknown>(stalling, options)))).toEqual([0, 'ERR_TIMEOUT', 2]);
  });
});

describe.each([
  ['inlineExecutor', inlineExecutor],
  ['manualExecutor', manualExecutor],
])('closing an %s', (_, make) => {
  it('ends its streams, and later ones, with ERR_CLOSED, which recover never sees', async () => {
    const executor = make();
    const source = new Subject<number>();
    const recover = jest.fn(() => []);
    const output = source.pipe(parallelMap(() => new Promise(() => undefined), { executor, recover }));
    const running = [watch(output), watch(output)];
    source.next(1);
    await executor[Symbol.asyncDispose]();
    await executor.close();
    for (const { error } of [...running, watch(output)]) {
      expect(error).toBeInstanceOf(ParallelError);
      expect(error.code).toBe('ERR_CLOSED');
    }
    expect([source.observed, recover.mock.calls]).toEqual([false, []]);
  });
});
