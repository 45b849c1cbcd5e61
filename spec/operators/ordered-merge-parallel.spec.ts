import { lastValueFrom, map, mergeMap, toArray, type OperatorFunction } from 'rxjs';
import type { Range } from '../../src/core/ranges/policy.js';
import { rangeAuto, rangeJump, rangeSize, rangeWhen } from '../../src/core/ranges/ranges.js';
import type { Slice } from '../../src/core/ranges/slice.js';
import { inlineExecutor } from '../../src/executors/local/inline-executor.js';
import { threadPool } from '../../src/executors/threads/thread-pool.js';
import { chopBy } from '../../src/operators/chop-by.js';
import { orderedMergeMap } from '../../src/operators/ordered-merge-map.js';
import { orderedMerge } from '../../src/operators/ordered-merge.js';
import { parallelMap } from '../../src/operators/parallel-map.js';
import { pull } from '../../src/operators/pull.js';
import { upTo } from '../support/streams.js';

const CAPACITIES = [1, 2, 7, 1000];
const input = upTo(50);
const doubled = input.map((n) => n * 2);

async function expectDoubled(
  range: Range | number,
  work: OperatorFunction<Slice<number>, Slice<number>>,
  capacity: number,
): Promise<void> {
  expect(await lastValueFrom(pull(input).pipe(chopBy(range), work, orderedMerge({ capacity }), toArray()))).toEqual(
    doubled,
  );
}

describe.each([
  ['the calling thread', inlineExecutor],
  ['one worker', () => threadPool({ threads: 1 })],
])('on %s, at any capacity, there is no deadlock with parallelMap', (_, makeExecutor) => {
  const executor = makeExecutor();
  afterAll(() => executor.close());

  it.each(CAPACITIES)('inside the mergeMap between chopBy and orderedMerge (%d)', async (capacity) => {
    const double = parallelMap((n: number) => n * 2, { executor, capacity });
    const work = mergeMap((slice: Slice<number>) =>
      pull(slice.items).pipe(
        double,
        toArray(),
        map((items) => ({ ...slice, items })),
      ),
    );
    for (const range of [4, rangeJump({ ways: 3, step: 3 }), rangeSize({ ways: 3 })])
      await expectDoubled(range, work, capacity);
  });

  it.each<[string, Range | number]>([
    ['rangeAuto', rangeAuto()],
    ['rangeStep', 4],
    ['rangeSize', rangeSize()],
    ['rangeJump', rangeJump({ step: 3 })],
    ['rangeWhen', rangeWhen((slice: any) => slice.seqnum % 3 === 0)],
  ])('in place of the mergeMap, where %s may need more slices than fit', async (_, range) => {
    const double = (slice: Slice<number>) => ({ ...slice, items: slice.items.map((n) => n * 2) });
    for (const capacity of CAPACITIES)
      await expectDoubled(3, parallelMap(double, { executor, range, ordered: false }), capacity);
  });

  it.each(CAPACITIES)('inside the inners of orderedMergeMap (%d)', async (capacity) => {
    const double = parallelMap((n: number) => n * 2, { executor, capacity });
    const output = pull(input).pipe(
      chopBy(9),
      orderedMergeMap((slice) => pull(slice.items).pipe(double), { capacity }),
    );
    expect(await lastValueFrom(output.pipe(toArray()))).toEqual(doubled);
  });
});
