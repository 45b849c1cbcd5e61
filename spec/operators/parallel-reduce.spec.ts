import { EMPTY, range } from 'rxjs';
import { inlineExecutor, parallelReduce, pull, rangeJump, threadPool } from '../../src/index.js';
import { manualExecutor } from '../../src/testing.js';
import { all, permutations, upTo, watch } from '../support/streams.js';

const pool = threadPool({ threads: 2 });
afterAll(() => pool.close());
const push = (list: number[], x: number): number[] => (list.push(x), list);
const join = (left: number[], right: number[]): number[] => (left.push(...right), left);

describe.each([
  ['threads', pool],
  ['inlineExecutor', inlineExecutor()],
])('parallelReduce on %s', (_, executor) => {
  it('names an identity that cannot be copied, and blames no item', async () => {
    const error = await all(
      range(0, 3).pipe(
        parallelReduce(
          (url) => url,
          new URL('file:///'),
          (left) => left,
          { executor },
        ),
      ),
    ).catch((e) => e);
    expect([error.code, error.message, error.itemIndex]).toEqual([
      'ERR_NOT_CLONEABLE',
      expect.stringMatching(/identity.*URL/),
      undefined,
    ]);
  });

  it('gives the serial answer for a fold that does not commute', async () => {
    const concatenate = parallelReduce(
      (text, x: number) => `${text}${x},`,
      '',
      (a, b) => a + b,
      { executor },
    );
    expect(await all(pull(upTo(5000)).pipe(concatenate))).toEqual([`${upTo(5000)},`]);
  });

  it("never changes or emits the caller's identity, even if recover returns it", async () => {
    const identity: number[] = [];
    const task = (list: number[], x: number): number[] => {
      if (x === 0) throw new Error('bad');
      return (list.push(x), list);
    };
    const gather = parallelReduce(task, identity, join, { executor, range: 2, recover: () => [identity] });
    for (const length of [0, 1, 7, 7]) {
      const [result] = await all(range(length).pipe(gather));
      expect(result).toEqual(upTo(length).slice(1));
      expect(result).not.toBe(identity);
    }
    expect(identity).toEqual([]);
  });

  it('folds into a Map', async () => {
    const count = (counts: Map<number, number>, x: number): Map<number, number> =>
      counts.set(x % 3, (counts.get(x % 3) ?? 0) + 1);
    const merge = (left: Map<number, number>, right: Map<number, number>): Map<number, number> => {
      for (const [key, n] of right) left.set(key, (left.get(key) ?? 0) + n);
      return left;
    };
    const [counts] = await all(range(100).pipe(parallelReduce(count, new Map(), merge, { executor, range: 7 })));
    expect([...counts]).toEqual([
      [0, 34],
      [1, 33],
      [2, 33],
    ]);
  });

  it('repeats a floating-point sum to the bit under a fixed range', async () => {
    const items = upTo(20_000).map((k) => Math.sin(k) * 10 ** (k % 17));
    const sum = (values: number[]): number => values.reduce((a, b) => a + b, 0);
    const wanted = sum(upTo(20).map((k) => sum(items.slice(1000 * k, 1000 * (k + 1)))));
    expect(wanted).not.toBe(sum(items));
    for (const limits of [{ concurrency: 1 }, { concurrency: 5 }, { capacity: 10 }]) {
      expect(
        await all(
          pull(items).pipe(
            parallelReduce(
              (a, x) => a + x,
              0,
              (a, b) => a + b,
              { executor, range: 1000, ...limits },
            ),
          ),
        ),
      ).toEqual([wanted]);
    }
  });

  it('takes rangeJump when unordered, and gives the identity for no items', async () => {
    const total = parallelReduce(
      (a, x: number) => a + x,
      0,
      (a, b) => a + b,
      { executor, range: rangeJump({ step: 3 }), ordered: false },
    );
    expect([await all(range(101).pipe(total)), await all(EMPTY.pipe(total))]).toEqual([[5050], [0]]);
  });
});

describe("parallelReduce's combine", () => {
  it.each(permutations([0, 1, 2]))(
    'gets one partial a slice, in slice order, when they finish as %i %i %i',
    async (...order) => {
      const executor = manualExecutor();
      const combine = jest.fn((left: number[], right: number[]) => [...left, ...right]);
      const seen = watch(range(5).pipe(parallelReduce(push, [], combine, { executor, range: 2 })));
      for (const seqnum of order) await executor.run(seqnum);
      expect(combine.mock.calls).toEqual([
        [
          [0, 1],
          [2, 3],
        ],
        [[0, 1, 2, 3], [4]],
      ]);
      expect(seen.values).toEqual([upTo(5)]);
    },
  );

  it('ends the stream with what it throws', async () => {
    const combine = (): never => {
      throw new Error('no join');
    };
    await expect(
      all(range(4).pipe(parallelReduce(push, [], combine, { executor: inlineExecutor(), range: 2 }))),
    ).rejects.toThrow('no join');
  });
});
