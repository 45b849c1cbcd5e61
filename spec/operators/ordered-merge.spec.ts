import fc from 'fast-check';
import {
  defer,
  filter,
  from,
  lastValueFrom,
  map,
  mergeMap,
  NEVER,
  Observable,
  of,
  retry,
  Subject,
  take,
  throwError,
  toArray,
} from 'rxjs';
import { TestScheduler } from 'rxjs/testing';
import { Demand, subscribeWithDemand } from '../../src/core/demand/demand.js';
import type { Range } from '../../src/core/ranges/policy.js';
import { rangeJump, rangeSize, rangeWhen } from '../../src/core/ranges/ranges.js';
import type { Slice } from '../../src/core/ranges/slice.js';
import { chopBy } from '../../src/operators/chop-by.js';
import { orderedMergeMap } from '../../src/operators/ordered-merge-map.js';
import { orderedMerge } from '../../src/operators/ordered-merge.js';
import { pull } from '../../src/operators/pull.js';
import { endless, permutations, upTo, watch } from '../support/streams.js';
import { afterTicks, settled, slicesOf } from '../support/slices.js';

const all = <T>(source: Observable<T>): Promise<T[]> => lastValueFrom(source.pipe(toArray()));
const merged = <T>(slices: Slice<T>[]) => watch(from(slices).pipe(orderedMerge()));
const naming = (seqnum: number) => ({ code: 'ERR_SEQUENCE', message: expect.stringContaining(`seqnum ${seqnum} `) });
const withItems = <T>(slice: Slice<unknown>, items: Observable<T>) =>
  items.pipe(
    toArray(),
    map((items) => ({ ...slice, items })),
  );

describe('orderedMerge', () => {
  it.each<[string, number, Range<number> | number]>([
    ['rangeStep', 9, 2],
    ['rangeSize', 11, rangeSize({ ways: 4 })],
    ['rangeJump', 8, rangeJump({ ways: 3, step: 2 })],
    ['rangeJump with an uneven round', 7, rangeJump({ ways: 2, step: 2 })],
    ['rangeWhen', 9, rangeWhen((n: number) => n % 4 === 1)],
  ])('emits each item of %s as soon as all before it have come, in every order', (_, size, range) => {
    for (const order of permutations(slicesOf(upTo(size), range))) {
      const source = new Subject<Slice<number>>();
      const seen = watch(source.pipe(orderedMerge()));
      const come: number[] = [];
      for (const slice of order) {
        source.next(slice);
        come.push(...slice.items);
        expect(seen.values).toEqual(upTo(upTo(size + 1).find((n) => !come.includes(n))!));
      }
      source.complete();
      expect(seen.state).toBe('complete');
    }
  });

  it('lets a contiguous slice change its length, and emits any value', () => {
    const [a, b, c] = slicesOf(upTo(6), 2);
    const items = [undefined, null, new Error('a value')];
    expect(
      merged<unknown>([
        { ...c, items },
        { ...b, items: [] },
        { ...a, items: [7] },
      ]),
    ).toMatchObject({ values: [7, ...items], state: 'complete' });
  });

  it('keeps order when the subscriber feeds the source', () => {
    const [first, ...rest] = slicesOf(upTo(6), 2);
    const source = new Subject<Slice<number>>();
    const seen = watch(source.pipe(orderedMerge()), Infinity, (n) => {
      if (n > 0) return;
      rest.forEach((slice) => source.next(slice));
      source.complete();
    });
    source.next(first);
    expect(seen).toMatchObject({ values: upTo(6), state: 'complete' });
  });

  it('emits what is in turn before an error of the source, however slow the consumer', () => {
    const [a, , c] = slicesOf(upTo(6), 2);
    const source = new Subject<Slice<number>>();
    const seen = watch(source.pipe(orderedMerge()), 1);
    [c, a].forEach((slice) => source.next(slice));
    source.error('broken');
    expect([seen.values, seen.error]).toEqual([[0], undefined]);
    seen.demand.set(true);
    expect([seen.values, seen.error]).toEqual([[0, 1], 'broken']);
  });

  it('checks its options at the call', () => {
    expect(() => orderedMerge({ capacity: 0 })).toThrow(RangeError);
    expect(() => orderedMerge({ gapTimeout: -1 })).toThrow(RangeError);
    expect(() => orderedMerge({ overflow: 'error' } as any)).toThrow(TypeError);
  });
});

describe('orderedMerge, given a broken sequence,', () => {
  const [a, b, c] = slicesOf(upTo(6), 2);
  const [even, odd] = slicesOf(upTo(6), rangeJump({ ways: 2 }));

  it.each<[string, Slice<number>[], number[], number]>([
    ['repeated after its turn', [a, b, a], [0, 1, 2, 3], 0],
    ['repeated while it waits', [c, c], [], 2],
    ['missing at completion', [a, c], [0, 1], 1],
    ['missing from its round', [even], [0], 1],
    ['interleaved and shorter', [even, { ...odd, items: [1] }], [0], 1],
    ['interleaved and longer', [{ ...even, items: upTo(4) }], [], 0],
    ['interleaved with another count', [even, { ...odd, count: 1, items: [1] }], [0], 1],
    ['interleaved with another stride', [even, { ...odd, stride: 3 }], [0], 1],
  ])('names a seqnum that is %s', (_, slices, values, seqnum) => {
    expect(merged(slices)).toMatchObject({ values, error: naming(seqnum) });
  });

  it('names a last slice that was chopped and never came', () => {
    const seen = watch(
      from(upTo(6)).pipe(
        chopBy(2),
        filter((slice) => slice.seqnum < 2),
        orderedMerge(),
      ),
    );
    expect(seen).toMatchObject({ values: upTo(4), error: naming(2) });
  });

  it('misses nothing after a take, or for a chopBy that is not its own', () => {
    expect(watch(from(upTo(6)).pipe(chopBy(2), take(2), orderedMerge()))).toMatchObject({
      values: upTo(4),
      state: 'complete',
    });
    const rechopped = (slice: Slice<number>) =>
      withItems(
        slice,
        from(slice.items).pipe(
          chopBy(1),
          mergeMap((part) => part.items),
        ),
      );
    expect(watch(of(a).pipe(mergeMap(rechopped), orderedMerge()))).toMatchObject({ values: [0, 1], state: 'complete' });
  });

  it.each([
    [null, 'ERR_INPUT'],
    [[1, 2], 'ERR_INPUT'],
    [{ ...a, items: Promise.resolve([]) }, 'ERR_INPUT'],
    [{ ...a, items: 'ab' }, 'ERR_INPUT'],
    [{ ...a, seqnum: 0.5 }, 'ERR_SEQUENCE'],
    [{ ...a, stride: 0 }, 'ERR_SEQUENCE'],
  ])('refuses %j', (slice, code) => {
    expect(merged([slice as any]).error).toMatchObject({ code });
  });

  it.each([
    ['fails after gapTimeout', '-b------', '------#'],
    ['times each seqnum anew', '-c--a--------', '----0----#'],
    ['does not time an idle source', 'a---------c-b----|', '0-----------(12)-|'],
  ])('%s', (_, input, output) => {
    const [a, b, c] = slicesOf(['0', '1', '2'], 1);
    new TestScheduler((actual, wanted) => expect(actual).toEqual(wanted)).run(({ cold, expectObservable }) => {
      const error = expect.objectContaining({ code: 'ERR_SEQUENCE' });
      expectObservable(cold(input, { a, b, c }).pipe(orderedMerge({ gapTimeout: 5 }))).toBe(output, undefined, error);
    });
  });

  it('buffers 2²⁴ items with nothing to pause, and no more', () => {
    const source = new Subject<Slice<number>>();
    const seen = watch(source.pipe(orderedMerge({ capacity: 1 })));
    const items = new Array(2 ** 18).fill(0);
    for (const k of upTo(64)) source.next({ ...a, seqnum: k + 1, items });
    expect(seen.error).toBeUndefined();
    source.next({ ...a, seqnum: 65 });
    expect(seen.error).toMatchObject({ code: 'ERR_OVERFLOW', message: expect.stringContaining('seqnum 0') });
  });

  describe('with its source paused,', () => {
    let warning: jest.SpyInstance;
    beforeEach(() => {
      jest.useFakeTimers({ doNotFake: ['setImmediate', 'performance', 'nextTick', 'queueMicrotask'] });
      warning = jest.spyOn(process, 'emitWarning').mockImplementation();
    });
    afterEach(() => {
      jest.useRealTimers();
      warning.mockRestore();
    });
    async function stalled(gapTimeout?: number, allowed = Infinity) {
      const source = endless();
      const slices = pull(source).pipe(
        chopBy(2),
        filter((slice) => slice.seqnum !== 3),
      );
      const seen = watch(slices.pipe(orderedMerge({ capacity: 2, gapTimeout })), allowed);
      await settled(() => source.read);
      return seen;
    }

    it('warns once after 10 s', async () => {
      const seen = await stalled();
      jest.advanceTimersByTime(9_999);
      expect(warning).not.toHaveBeenCalled();
      jest.advanceTimersByTime(60_000);
      expect(warning.mock.calls).toEqual([[expect.stringContaining('seqnum 3'), 'ParallelWarning']]);
      expect([seen.values, seen.error]).toEqual([upTo(6), undefined]);
    });

    it('fails after gapTimeout, although no later slice has come', async () => {
      const seen = await stalled(20_000);
      jest.advanceTimersByTime(20_000);
      expect(seen.error).toMatchObject(naming(3));
      expect(warning).not.toHaveBeenCalled();
    });

    it('times nothing for a slow consumer, or after unsubscription', async () => {
      await stalled(undefined, 1);
      expect(jest.getTimerCount()).toBe(0);
      const seen = await stalled();
      expect(jest.getTimerCount()).toBe(1);
      seen.unsubscribe();
      expect(jest.getTimerCount()).toBe(0);
    });
  });
});

describe('chopBy, mergeMap, orderedMerge', () => {
  it('goes on past a slow first slice up to the capacity, and frees space on emission', async () => {
    const source = endless();
    const gates = [new Subject<void>(), new Subject<void>()];
    const work = (slice: Slice<number>) =>
      slice.seqnum < 2
        ? gates[slice.seqnum].pipe(
            take(1),
            map(() => slice),
          )
        : of(slice);
    const seen = watch(pull(source).pipe(chopBy(10), mergeMap(work), orderedMerge({ capacity: 45 })));
    await settled(() => source.read);
    expect([source.read, seen.values]).toEqual([45, []]);
    gates[0].next();
    await settled(() => source.read);
    expect([source.read, seen.values]).toEqual([55, upTo(10)]);
    seen.unsubscribe();
    expect(source.closed).toBe(1);
  });

  it.each([
    ['chopped', 'x'.repeat(100), 'x'],
    ['merged', 'x', 'x'.repeat(100)],
  ])('counts the bytes of slices as %s', async (_, input, output) => {
    const source = endless(() => input);
    const work = (slice: Slice<string>) => (slice.seqnum === 0 ? NEVER : of({ ...slice, items: [output] }));
    const seen = watch(pull(source).pipe(chopBy(1), mergeMap(work), orderedMerge({ capacityBytes: 500 })));
    await settled(() => source.read);
    seen.unsubscribe();
    expect(source.read).toBe(input.length > 1 ? 5 : 6);
  });

  it('stays a capacity ahead of a slow consumer, through another stage and a resubscription', async () => {
    const source = endless();
    let tries = 0;
    const flaky = defer(() => (tries++ === 0 ? throwError(() => new Error('first try')) : pull(source)));
    const work = orderedMergeMap((slice: Slice<number>) => afterTicks(2, slice));
    const seen = watch(flaky.pipe(chopBy(5), retry(1), work, orderedMerge({ capacity: 20 })), 1);
    for (const taken of upTo(30)) {
      await settled(() => source.read);
      expect([seen.values.length, source.read]).toEqual([taken + 1, 20 + 5 * Math.floor((taken + 1) / 5)]);
      seen.demand.set(true);
    }
    seen.unsubscribe();
  });

  it('pauses only the source of the nearest chopBy', async () => {
    const regroup = mergeMap((slice: Slice<number>) => slice.items);
    expect(await all(pull(upTo(50)).pipe(chopBy(2), regroup, chopBy(9), orderedMerge({ capacity: 1 })))).toEqual(
      upTo(50),
    );
  });

  it('gives way to a stage between them that is starved, but not while the consumer is the one to wait for', async () => {
    const inThrees = (source: Observable<Slice<number>>) =>
      new Observable<Slice<number>>((subscriber) => {
        const demand = Object.assign(new Demand(), { output: subscriber });
        const held: Slice<number>[] = [];
        const next = (slice: Slice<number>): void => {
          held.push(slice);
          // Starved only later, so that chopBy has paused by then and must be woken.
          demand.starved = false;
          if (held.length > 3) held.splice(0, 3).forEach((each) => subscriber.next(each));
          queueMicrotask(() => {
            demand.starved = true;
            demand.set(true);
          });
        };
        subscribeWithDemand(
          source,
          { next, error: (error) => subscriber.error(error), complete: () => subscriber.complete() },
          demand,
          subscriber,
        );
      });
    const source = endless();
    const seen = watch(pull(source).pipe(chopBy(2), inThrees, orderedMerge({ capacity: 1 })), 1);
    await settled(() => source.read);
    expect([source.read, seen.values]).toEqual([8, [0]]);
    upTo(5).forEach(() => seen.demand.set(true));
    await settled(() => source.read);
    seen.unsubscribe();
    expect([source.read, seen.values]).toEqual([14, upTo(6)]);
  });

  it('runs all the shares of rangeSize together', async () => {
    const slices = pull(upTo(12)).pipe(
      chopBy(rangeSize({ size: 12, ways: 3 })),
      toArray(),
      mergeMap((shares) => shares.reverse()),
    );
    expect(await all(slices.pipe(orderedMerge({ capacity: 1 })))).toEqual(upTo(12));
  });

  it('gives what map gives, for any range, capacity, timing and inner', async () => {
    const small = fc.integer({ min: 1, max: 7 });
    const ranges = fc.oneof(
      small,
      small.map((ways) => rangeSize({ ways })),
      fc.record({ ways: small, step: small }).map(rangeJump),
      small.map((n) => rangeWhen((item: string) => item.length % n === 0)),
    );
    const inners: ((slice: Slice<string>, ticks: number) => Observable<string>)[] = [
      ({ items }) => from(items),
      ({ items }, ticks) => from(afterTicks(ticks, items)).pipe(mergeMap((later) => pull(later))),
      ({ items }, ticks) => pull(items).pipe(orderedMergeMap((item) => afterTicks(ticks, item), { capacity: 1 })),
      ({ items }) =>
        pull(items).pipe(
          chopBy(2),
          mergeMap((part) => part.items),
        ),
      ({ items }, ticks) =>
        pull(items).pipe(
          chopBy(2),
          mergeMap((part) => afterTicks(ticks, part)),
          orderedMerge({ capacity: 1 }),
        ),
    ];
    const plans = fc.array(fc.tuple(fc.constantFrom(...inners), fc.nat(30)), { minLength: 1 });
    const limits = fc.record({
      capacity: fc.integer({ min: 1, max: 30 }),
      capacityBytes: fc.integer({ min: 1, max: 100 }),
    });
    const inputs = fc.array(fc.string(), { maxLength: 60, size: 'max' });
    const property = fc.asyncProperty(
      inputs,
      ranges,
      plans,
      limits,
      fc.boolean(),
      async (items, range, plan, limit, pulled) => {
        const work = mergeMap((slice: Slice<string>) => {
          const [inner, ticks] = plan[slice.seqnum % plan.length];
          return withItems(slice, inner(slice, ticks).pipe(map((item) => `${item}!`)));
        });
        const output = (pulled ? pull(items) : from(items)).pipe(chopBy(range), work, orderedMerge(limit));
        expect(await all(output.pipe(orderedMergeMap((item) => afterTicks(1, item), 1)))).toEqual(
          items.map((item) => `${item}!`),
        );
      },
    );
    await fc.assert(property, { seed: 31, numRuns: 300 });
  });
});
