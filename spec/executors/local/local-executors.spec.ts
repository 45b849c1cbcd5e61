import { of, range, take } from 'rxjs';
import { TestScheduler } from 'rxjs/testing';
import {
  inlineExecutor,
  parallelFilter,
  parallelFlatMap,
  parallelMap,
  parallelReduce,
  pull,
  rangeStep,
  setDefaultExecutor,
} from '../../../src/index.js';
import { manualExecutor } from '../../../src/testing.js';
import { all, upTo, watch } from '../../support/streams.js';

afterEach(() => setDefaultExecutor(undefined));

describe('inlineExecutor', () => {
  const marbles: TestScheduler['run'] = (spec) =>
    new TestScheduler((actual, wanted) => expect(actual).toEqual(wanted)).run(spec);
  beforeEach(() => setDefaultExecutor(inlineExecutor()));

  it('emits in the frame of each item', () => {
    marbles(({ cold, expectObservable }) => {
      const source = cold('-a--(bc)---d|');
      expectObservable(source.pipe(parallelMap((x) => x.toUpperCase()))).toBe('-A--(BC)---D|');
      expectObservable(source.pipe(parallelFilter((x) => x !== 'b'))).toBe('-a--c------d|');
      expectObservable(source.pipe(parallelFlatMap((x) => (x === 'a' ? [] : [x])))).toBe('----(bc)---d|');
      expectObservable(
        source.pipe(
          parallelReduce(
            (text, x) => text + x,
            '',
            (a, b) => a + b,
          ),
        ),
      ).toBe('------------(r|)', { r: 'abcd' });
    });
  });

  it('fails and unsubscribes in the frame of the cause', () => {
    marbles(({ cold, expectObservable, expectSubscriptions }) => {
      const source = cold('-a-b-c|');
      const task = (x: string): string => {
        if (x === 'b') throw 'error';
        return x;
      };
      expectObservable(source.pipe(parallelMap(task))).toBe('-a-#');
      expectObservable(source.pipe(parallelMap(task)), '--!').toBe('-a');
      expectSubscriptions(source.subscriptions).toBe(['^--!', '^-!']);
    });
  });

  it('sends a part-filled slice after maxWaitMs of virtual time', () => {
    marbles(({ cold, expectObservable }) => {
      const waiting = parallelMap((x: string) => x, { range: rangeStep(2, { maxWaitMs: 3 }) });
      expectObservable(cold('ab---c-----d|').pipe(waiting)).toBe('-(ab)---c---(d|)');
    });
  });

  it('copies nothing, and lets a task use what is around it', async () => {
    const [item, context, around] = [new URL('file:///a'), new WeakMap(), Symbol()];
    const [result] = await all(of(item).pipe(parallelMap((value, _, given) => [value, given, around], { context })));
    [item, context, around].forEach((wanted, k) => expect(result[k]).toBe(wanted));
  });

  it('runs no item after the subscriber has left', () => {
    const task = jest.fn((x: number) => x);
    expect(watch(range(100).pipe(parallelMap(task), take(3))).values).toEqual([0, 1, 2]);
    expect(task).toHaveBeenCalledTimes(3);
  });
});

describe('manualExecutor', () => {
  it('says which seqnums wait when asked for another', async () => {
    const executor = manualExecutor();
    watch(range(2).pipe(parallelMap((x) => x, { executor, range: 1 })));
    await expect(executor.run(5)).rejects.toThrow('expected one of the pending seqnums [0, 1], got 5');
  });

  it('waits for a pulled source that needs many turns of the event loop to fill a slice', async () => {
    const executor = manualExecutor();
    const slow = function* (): Generator<number> {
      for (const x of upTo(12)) yield (Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5), x);
    };
    const seen = watch(pull(slow()).pipe(parallelMap((x) => x, { executor, range: 6 })));
    await executor.run(0);
    expect(seen.values).toEqual(upTo(6));
    await executor.runAll();
    expect([seen.values, seen.state]).toEqual([upTo(12), 'complete']);
  });

  it.each([
    ['with', MessageChannel],
    ['without', undefined],
  ])('runs all of a long pulled source and an async task, %s MessageChannel', async (_, channel) => {
    const real = MessageChannel;
    Object.assign(globalThis, { MessageChannel: channel });
    try {
      const executor = manualExecutor();
      const seen = watch(pull(upTo(3000)).pipe(parallelMap(async (x) => x, { executor, range: 3 })));
      await executor.runAll();
      expect([seen.values, seen.state]).toEqual([upTo(3000), 'complete']);
    } finally {
      Object.assign(globalThis, { MessageChannel: real });
    }
  });
});

describe('setDefaultExecutor', () => {
  it('holds for every later subscription that names no executor', () => {
    const [first, second, named] = [manualExecutor(), manualExecutor(), manualExecutor()];
    const output = of(1).pipe(parallelMap((x) => x));
    setDefaultExecutor(first);
    watch(output);
    setDefaultExecutor(second);
    watch(output);
    watch(of(1).pipe(parallelMap((x) => x, { executor: named })));
    expect([first.pending, second.pending, named.pending]).toEqual([[0], [0], [0]]);
  });

  it('refuses what is no executor', () => {
    expect(() => setDefaultExecutor({ close() {} } as never)).toThrow(/^setDefaultExecutor: expected an executor/);
  });
});
