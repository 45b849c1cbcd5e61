import fc from 'fast-check';
import { Subject } from 'rxjs';
import { KeyRouter } from '../../../../src/core/engine/dispatch/key-router.js';
import { parallelFilter, parallelFlatMap, parallelMap, parallelReduce, pull } from '../../../../src/index.js';
import { manualExecutor } from '../../../../src/testing.js';
import { poolOf, TIMEOUT } from '../../../support/resources.js';
import { outcomeOf, turns, until, upTo } from '../../../support/streams.js';
import { cells } from '../../../support/tasks.js';

const count = (key: unknown, _: number, counts: Map<unknown, number>): number =>
  counts.set(key, (counts.get(key) ?? 0) + 1).get(key)!;
const counting = { setup: () => new Map<unknown, number>(), partitionBy: (key: any) => key };
const serialCounts = (keys: unknown[]): number[] => {
  const counts = new Map();
  return keys.map((key, index) => count(key, index, counts));
};

const keys = fc.array(fc.oneof(fc.nat(5), fc.constantFrom(-0, NaN, '1', '', 1n, null, undefined, true), fc.string()), {
  maxLength: 120,
  size: 'max',
});
const limits = fc.record({
  capacity: fc.option(fc.integer({ min: 1, max: 40 }), { nil: undefined }),
  capacityBytes: fc.option(fc.integer({ min: 1, max: 40 }), { nil: undefined }),
  concurrency: fc.integer({ min: 1, max: 6 }),
});
const twins: Record<string, [(options: any) => any, (n: number, index: number, key: unknown) => unknown[]]> = {
  parallelMap: [
    (options) => parallelMap((key, index, counts: any) => [count(key, index, counts), index], options),
    (n, index) => [[n, index]],
  ],
  parallelFilter: [
    (options) => parallelFilter((key, index, counts: any) => count(key, index, counts) % 2 === 1, options),
    (n, _, key) => (n % 2 ? [key] : []),
  ],
  parallelFlatMap: [
    (options) =>
      parallelFlatMap(
        function* (key, index, counts: any) {
          for (let n = count(key, index, counts) % 4; n > 0; n--) yield `${index}.${n}.${counts.get(key)}`;
        },
        { ...options, outputCapacity: 2 },
      ),
    (n, index) => upTo(n % 4).map((k) => `${index}.${(n % 4) - k}.${n}`),
  ],
};

describe.each(Object.entries(twins))('%s by key', (_, [operator, twin]) => {
  const wanted = (input: unknown[]) => ({
    values: serialCounts(input).flatMap((n, index) => twin(n, index, input[index])),
  });

  it('matches a loop over one shared Map, in any order of finishing', () =>
    fc.assert(
      fc.asyncProperty(keys, limits, fc.infiniteStream(fc.nat()), async (input, options, choices) => {
        const executor = manualExecutor();
        let outcome;
        void outcomeOf(pull(input).pipe(operator({ ...counting, ...options, executor }))).then(
          (ended) => (outcome = ended),
        );
        while (!outcome) {
          const { pending } = executor;
          expect(pending.length).toBeLessThanOrEqual(options.concurrency);
          await (pending.length > 0 ? executor.run(pending[choices.next().value % pending.length]) : turns(1));
        }
        expect(outcome).toEqual(wanted(input));
      }),
      { seed: 1, numRuns: 100 },
    ));

  it('matches it on threads that each have a Map of their own', () => {
    const executor = poolOf(3);
    return fc.assert(
      fc.asyncProperty(keys, limits, async (input, options) => {
        expect(await outcomeOf(pull(input).pipe(operator({ ...counting, ...options, executor })))).toEqual(
          wanted(input),
        );
      }),
      { seed: 2, numRuns: 25 },
    );
  });
});

it('keeps the order of a long stream whose slices grow and overrun', async () => {
  const input = upTo(100_000).map((n) => (n % 4 ? n % 997 : 'hot'));
  const slowAtTimes = (key: unknown, index: number, counts: Map<unknown, number>): number => {
    if (index % 20_000 > 19_995) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30);
    return counts.set(key, (counts.get(key) ?? 0) + 1).get(key)!;
  };
  const output = pull(input).pipe(parallelMap(slowAtTimes, { ...counting, executor: poolOf(2) }));
  expect(await outcomeOf(output)).toEqual({ values: serialCounts(input) });
});

it('lets other keys run while a hot key holds its worker', async () => {
  const shared = cells(1);
  const task = (key: string, _: number, flag: Int32Array): string => {
    if (key === 'cold') Atomics.store(flag, 0, 1);
    while (Atomics.load(flag, 0) === 0) Atomics.wait(flag, 0, 0, 2);
    return key;
  };
  const input = [...Array(20_000).fill('hot'), 'cold'];
  const output = pull(input).pipe(
    parallelMap(task, { executor: poolOf(2), context: shared, partitionBy: (key) => key }),
  );
  expect(await outcomeOf(output)).toEqual({ values: input });
});

it.each([
  ['an object', () => ({}), { code: 'ERR_INPUT', itemIndex: 50 }],
  ['a throw', () => JSON.parse('{'), { name: 'SyntaxError', itemIndex: 50 }],
])('ends at %s in place of a key, after the results before it', async (_, badKey, error) => {
  const options = { executor: poolOf(2), partitionBy: (n: number) => (n === 50 ? badKey() : n), recover: () => [] };
  expect(await outcomeOf(pull(upTo(100)).pipe(parallelMap((n) => n, options)))).toMatchObject({
    values: upTo(50),
    error,
  });
});

it('refuses a range beside it, and parallelReduce refuses it', () => {
  expect(() => parallelMap((n) => n, { partitionBy: () => 0, range: 2 })).toThrow(/either partitionBy or range/);
  expect(() => parallelReduce((a) => a, 0, Math.max, { partitionBy: () => 0 } as any)).toThrow(/partitionBy/);
});

describe('lost state', () => {
  const options = { partitionBy: (n: number) => n % 2, retries: 5, recover: () => [-1] };

  it.each([
    ['dies', (n: number) => (n === 40 ? process.exit(1) : n), undefined],
    [
      'is stopped for a timeout',
      (n: number) => {
        while (n === 40);
        return n;
      },
      TIMEOUT,
    ],
  ])('ends the stream where a worker %s, whatever retries and recover say', async (_, task, timeout) => {
    const { values, error } = await outcomeOf(
      pull(upTo(99)).pipe(parallelMap(task, { ...options, timeout, executor: poolOf(2) })),
    );
    expect(error).toMatchObject({
      code: 'ERR_WORKER_DIED',
      itemIndex: values.length,
      message: expect.stringMatching(/item 40 .*partitionBy/),
    });
    expect(values).toEqual(upTo(Math.min(values.length, 40)));
  });

  it.each([true, false])('gives the first item that was not emitted, with ordered: %s', async (ordered) => {
    // The odd items are still on their first when an even one kills the other worker.
    const task = (n: number, _: number, hasDied: Int32Array): number => {
      if (n === 1) Atomics.wait(hasDied, 0, 0);
      if (n === 1) Atomics.wait(hasDied, 1, 0, ordered ? 0 : Infinity);
      if (n !== 300) return n;
      Atomics.store(hasDied, 0, 1);
      Atomics.notify(hasDied, 0);
      return process.exit(1);
    };
    const { values, error } = await outcomeOf(
      pull(upTo(999)).pipe(parallelMap(task, { ...options, ordered, context: cells(2), executor: poolOf(2) })),
    );
    expect(error).toMatchObject({ code: 'ERR_WORKER_DIED', itemIndex: upTo(999).find((n) => !values.includes(n)) });
  });

  it("ends a silent stream whose worker goes to another stream's timeout", async () => {
    const executor = poolOf(1);
    const source = new Subject<number>();
    let received = 0;
    const outcome = outcomeOf(
      source.pipe(parallelMap((n) => n, { ...options, executor, onStats: ({ emitted }) => (received = emitted) })),
    );
    source.next(7);
    await until(() => received === 1);
    await outcomeOf(
      pull([1]).pipe(
        parallelMap(
          () => {
            for (;;);
          },
          { executor, timeout: 50 },
        ),
      ),
    );
    expect(await outcome).toMatchObject({ values: [7], error: { code: 'ERR_WORKER_DIED', itemIndex: 1 } });
  });
});

it('KeyRouter evens out hot keys, and never moves a key', () => {
  const router = new KeyRouter(2);
  const input = upTo(40_000).map((n) => (n % 4 ? `user ${n % 4999}` : `hot ${n % 3}`));
  const routes = input.map((key) => router.route(key));
  expect(routes.filter((route) => route === 0).length / input.length).toBeCloseTo(0.5, 1);
  expect(input.map((key) => router.route(key))).toEqual(routes);
});
