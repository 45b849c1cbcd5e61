import { of, range, Subject } from 'rxjs';
import {
  inlineExecutor,
  parallelFilter,
  parallelFlatMap,
  parallelMap,
  parallelReduce,
  parallelTransform,
  rangeJump,
  type Stats,
} from '../../../src/index.js';
import { manualExecutor } from '../../../src/testing.js';
import { all, watch } from '../../support/streams.js';

const task = (): never => 0 as never;
const operators: Record<string, (task: any, options?: any) => unknown> = {
  parallelMap,
  parallelFilter,
  parallelFlatMap,
  parallelReduce: (given, options) => parallelReduce(given, 0, Math.max, options),
  parallelTransform: (given, options) => parallelTransform([], [], given, options),
};

describe.each(Object.entries(operators))('the arguments of %s', (name, call) => {
  it('must have a task, which is never text', () => {
    for (const bad of ['(x) => x', undefined, null, {}])
      expect(() => call(bad)).toThrow(new RegExp(`^${name}: task: expected a function.*, got `));
  });

  it('are refused by name, at the call', () => {
    const outOfRange = {
      concurrency: [0, 1.5, NaN],
      capacity: [0, 2 ** 40],
      capacityBytes: [-1],
      bufferLimit: [-1],
      range: [0],
      timeout: [0, Infinity],
      retries: [-1],
    };
    const mistyped = {
      concurrency: ['2', null],
      executor: [{}],
      range: ['auto', {}],
      recover: [[]],
      onStats: [true],
      timeout: ['1s'],
    };
    for (const [table, Kind] of [
      [outOfRange, RangeError],
      [mistyped, TypeError],
    ] as const) {
      for (const [option, values] of Object.entries(table)) {
        for (const value of values) {
          expect(() => call(task, { [option]: value })).toThrow(Kind);
          expect(() => call(task, { [option]: value })).toThrow(new RegExp(`^${name}: ${option}: expected .+, got .+`));
        }
      }
    }
    for (const options of [4, null, { concurency: 2 }, { ordered: 'no' }, { overflow: 'drop' }])
      expect(() => call(task, options)).toThrow(TypeError);
    expect(() =>
      call(task, { concurrency: undefined, retries: 0, bufferLimit: 0, capacityBytes: Infinity }),
    ).not.toThrow();
  });
});

describe('options that only some operators have', () => {
  it('are refused by the others', () => {
    expect(() => operators.parallelMap(task, { outputCapacity: 1 })).toThrow(/outputCapacity/);
    expect(() => operators.parallelFlatMap(task, { outputCapacity: 0 })).toThrow(RangeError);
    expect(() => operators.parallelTransform(task, { ordered: true })).toThrow(/ordered/);
    expect(() => operators.parallelTransform(task, { overflow: 'buffer' })).toThrow(/got the string "overflow"/);
    expect(() => operators.parallelReduce(task, { range: rangeJump() })).toThrow(/ordered: false/);
    expect(() => parallelReduce(task, 0, undefined as never)).toThrow(/^parallelReduce: combine: expected a function/);
  });
});

describe('onStats', () => {
  afterEach(() => jest.useRealTimers());

  it('is called every 100 ms, and once more before completion', async () => {
    jest.useFakeTimers();
    const executor = manualExecutor();
    const calls: (Stats & { state: string })[] = [];
    const seen = watch(
      range(5).pipe(
        parallelMap((x) => x, { executor, range: 2, onStats: (stats) => calls.push({ ...stats, state: seen.state }) }),
      ),
    );
    await executor.run(0);
    jest.advanceTimersByTime(250);
    await executor.runAll();
    expect(calls).toMatchObject([
      { received: 5, emitted: 2, held: 3, dropped: 0, elapsedMs: 100 },
      { elapsedMs: 200 },
      { received: 5, emitted: 5, held: 0, sliceSize: 1, elapsedMs: 250, state: 'open' },
    ]);
    expect(jest.getTimerCount()).toBe(0);
  });

  it('gives the share of the concurrency that was at work, and stops on unsubscription', () => {
    jest.useFakeTimers();
    const onStats = jest.fn();
    const source = new Subject<number>();
    const seen = watch(
      source.pipe(
        parallelMap((ms) => jest.advanceTimersByTime(ms), { executor: inlineExecutor(), concurrency: 2, onStats }),
      ),
    );
    source.next(40);
    jest.advanceTimersByTime(40);
    seen.unsubscribe();
    expect(onStats.mock.calls).toEqual([[expect.objectContaining({ utilization: 0.25, elapsedMs: 80 })]]);
    expect(jest.getTimerCount()).toBe(0);
  });

  it('ends the stream with what it throws', async () => {
    const onStats = (): never => {
      throw new Error('bad watcher');
    };
    await expect(all(of(1).pipe(parallelMap((x) => x, { executor: inlineExecutor(), onStats })))).rejects.toThrow(
      'bad watcher',
    );
  });
});
