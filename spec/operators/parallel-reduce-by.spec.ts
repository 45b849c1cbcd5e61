import { createHistogram } from 'node:perf_hooks';
import fc from 'fast-check';
import { EMPTY, of } from 'rxjs';
import { inlineExecutor, parallelFilter, parallelReduce, parallelReduceBy, pull, pullCsv } from '../../src/index.js';
import { threadPool } from '../../src/index.js';
import { fileOf } from '../support/resources.js';
import { outcomeOf, upTo } from '../support/streams.js';

const pool = threadPool({ threads: 2 });
afterAll(() => pool.close());
const add = (left: number, right: number): number => left + right;
const push = (list: number[], _: unknown, index: number): number[] => (list.push(index), list);
const join = (left: number[], right: number[]): number[] => (left.push(...right), left);
const entriesOf = async (stream: any) => [...((await outcomeOf(stream)).values[0] as Map<unknown, unknown>)];

describe.each([
  ['threads', pool],
  ['inlineExecutor', inlineExecutor()],
])('parallelReduceBy on %s', (_, executor) => {
  it('gives the folds of a serial Map, in the order in which the keys first occur', () => {
    const keys = fc.array(fc.constantFrom<unknown>(0, -0, NaN, 1, '1', 1n, '', '__proto__', true, null, undefined), {
      size: 'large',
    });
    return fc.assert(
      fc.asyncProperty(
        keys,
        fc.constantFrom(undefined, 1, 7),
        fc.boolean(),
        fc.boolean(),
        async (keys, range, isAsync, byFunction) => {
          const serial = new Map<unknown, number[]>();
          keys.forEach((key, index) => serial.set(key, push(serial.get(key) ?? [], key, index)));
          const key = isAsync ? async (item: any) => item : (item: any) => item;
          const task = isAsync ? async (list: number[], item: unknown, index: number) => push(list, item, index) : push;
          const stage = parallelReduceBy(key, task, byFunction ? (): number[] => [] : [], join, { executor, range });
          expect(await entriesOf(pull(keys).pipe(stage))).toEqual([...serial]);
        },
      ),
      { seed: 21, numRuns: 60 },
    );
  });

  it('gives an empty Map for no items, and keeps a sum that is undefined', async () => {
    const stage = parallelReduceBy(
      String,
      () => undefined,
      undefined,
      () => undefined,
      { executor, range: 1 },
    );
    expect(await entriesOf(EMPTY.pipe(stage))).toEqual([]);
    expect(await entriesOf(of(1, 1).pipe(stage))).toEqual([['1', undefined]]);
  });

  it("gives each key its own copy of a flat identity, and leaves the caller's alone", async () => {
    const identity = { count: 0 };
    const stage = parallelReduceBy(
      (n: number) => n % 2,
      (sum) => (sum.count++, sum),
      identity,
      (a, b) => ({ count: a.count + b.count }),
      { executor },
    );
    expect(await entriesOf(pull(upTo(1001)).pipe(stage))).toEqual([
      [0, { count: 501 }],
      [1, { count: 500 }],
    ]);
    expect(identity).toEqual({ count: 0 });
  });

  it('refuses a key that is an object, and a seed', async () => {
    const byItem = parallelReduceBy(
      (item: any) => item,
      (count) => count + 1,
      0,
      add,
      { executor },
    );
    expect((await outcomeOf(of(1, 2, [3]).pipe(byItem))).error).toMatchObject({ code: 'ERR_INPUT', itemIndex: 2 });
    const seeded = parallelReduceBy(
      String,
      (count) => count + 1,
      () => 100,
      add,
      { executor },
    );
    expect((await outcomeOf(of(1).pipe(seeded))).error.message).toMatch(/^parallelReduceBy: combine.*100/);
  });

  it('takes a Map from recover in place of an item, whose own key does not occur', async () => {
    const task = (sum: number, text: string): number => sum + JSON.parse(text);
    const run = (recover: any) =>
      of('1', 'x', '1').pipe(parallelReduceBy((text: string) => text, task, 0, add, { executor, recover }));
    expect(await entriesOf(run(() => []))).toEqual([['1', 2]]);
    expect(
      await entriesOf(
        run(() => [
          new Map([
            ['bad', 1],
            ['1', 5],
          ]),
        ]),
      ),
    ).toEqual([
      ['1', 7],
      ['bad', 1],
    ]);
    expect((await outcomeOf(run(() => [5]))).error.message).toMatch(/recover gives: expected a Map/);
  });

  it('gives the key the state from setup, and its true index after a filter', async () => {
    const stream = pull(upTo(1000)).pipe(
      parallelFilter((n) => n >= 500, { executor }),
      parallelReduceBy(
        (_, index, size) => Math.floor(index / size),
        (count) => count + 1,
        0,
        add,
        { executor, setup: () => 300 },
      ),
    );
    expect(await entriesOf(stream)).toEqual([
      [0, 300],
      [1, 200],
    ]);
  });

  it('refuses an identity whose copies would share state, and takes a function that makes one', async () => {
    const record = (histogram: any, n: number) => (histogram.record(n + 1), histogram);
    const run = (identity: unknown) =>
      outcomeOf(
        pull(upTo(6)).pipe(parallelReduce<number, any>(record, identity, (a, b) => (a.add(b), a), { executor })),
      );
    const own = createHistogram();
    for (const identity of [own, { counts: new Int32Array(new SharedArrayBuffer(4)) }]) {
      expect((await run(identity)).error).toMatchObject({
        code: 'ERR_NOT_CLONEABLE',
        message: expect.stringMatching(/share.*a function/),
      });
    }
    expect([own.count, (await run(() => createHistogram())).values[0].count]).toEqual([0, 6]);
  });

  it('keeps the class of an identity that a function makes', async () => {
    class Tally {
      count = 0;
      add(count: number): this {
        this.count += count;
        return this;
      }
    }
    const stage = parallelReduceBy(
      (n: number) => n % 2,
      (tally) => tally.add(1),
      () => new Tally(),
      (a, b) => a.add(b.count),
      { executor },
    );
    expect(await entriesOf(pull(upTo(100)).pipe(stage))).toStrictEqual([
      [0, new Tally().add(50)],
      [1, new Tally().add(50)],
    ]);
  });
});

it('sums a file by key in the workers, and blames the item whose key kills its worker', async () => {
  const rows = upTo(100_000).map((n) => `k${n % 3},${n}`);
  const source = pullCsv(fileOf('a.csv', `key,n\n${rows.join('\n')}\n`), { columns: { key: 'string', n: 'number' } });
  const key = (row: { key: string; n: number }): string => (row.n === 70_000 ? process.exit(1) : row.key);
  const failed: number[] = [];
  const recover = (_: unknown, __: unknown, index: number): [] => (failed.push(index), []);
  const sums = await entriesOf(
    source.pipe(parallelReduceBy(key, (count) => count + 1, 0, add, { executor: pool, recover })),
  );
  expect([sums, failed]).toEqual([
    [
      ['k0', 33_334],
      ['k1', 33_332],
      ['k2', 33_333],
    ],
    [70_000],
  ]);
});
