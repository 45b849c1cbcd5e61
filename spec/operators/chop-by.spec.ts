import { from, map, range, Subject, take, tap } from 'rxjs';
import { TestScheduler } from 'rxjs/testing';
import { rangeAuto, rangeJump, rangeSize, rangeStep, rangeWhen } from '../../src/core/ranges/ranges.js';
import { chopBy } from '../../src/operators/chop-by.js';
import { pull } from '../../src/operators/pull.js';
import { endless, upTo, watch } from '../support/streams.js';
import { settled } from '../support/slices.js';

describe('chopBy', () => {
  it.each([
    ['full slices at once and the rest at completion', 2, 'a-b-c-|', '--x---(y|)', { x: 'ab', y: 'c' }],
    ['the rest before an error', 2, 'a-b-c-#', '--x---(y#)', { x: 'ab', y: 'c' }],
    ['nothing for no items', rangeSize(), '--|', '--|', {}],
    [
      'a part-filled slice after maxWaitMs',
      rangeStep(3, { maxWaitMs: 4 }),
      'ab-----cde-f-----|',
      '----x----y-----z-|',
      { x: 'ab', y: 'cde', z: 'f' },
    ],
    [
      'a short round after maxWaitMs',
      rangeJump({ ways: 2, maxWaitMs: 4 }),
      'abc------|',
      '----(xy)-|',
      { x: 'ac', y: 'b' },
    ],
    [
      'shares as they fill, given the size',
      rangeSize({ size: 5, ways: 2 }),
      'abcde--|',
      '-x--y--|',
      { x: 'ab', y: 'cde' },
    ],
    ['shares at completion, with no size', rangeSize({ ways: 2 }), 'abcde--|', '-------(xy|)', { x: 'ab', y: 'cde' }],
  ])('emits %s', (_, how, input, output, values) => {
    new TestScheduler((actual, wanted) => expect(actual).toEqual(wanted)).run(({ cold, expectObservable }) => {
      expectObservable(
        cold(input).pipe(
          chopBy(how),
          map((slice) => slice.items.join('')),
        ),
      ).toBe(output, values);
    });
  });

  it('refuses rangeAuto and what is no range', () => {
    expect(() => chopBy(rangeAuto())).toThrow(/rangeAuto, which needs workers/);
    expect(() => chopBy(0)).toThrow(RangeError);
    expect(() => chopBy({} as any)).toThrow(TypeError);
  });

  it('numbers each subscription from 0', () => {
    const slices = from(upTo(5)).pipe(chopBy(rangeSize({ ways: 2 })));
    expect([watch(slices), watch(slices)].map((seen) => seen.values.map((slice) => slice.seqnum))).toEqual([
      [0, 1],
      [0, 1],
    ]);
  });

  it('keeps order when the subscriber feeds the source', () => {
    const source = new Subject<number>();
    const seen = watch(source.pipe(chopBy(rangeJump({ ways: 2, step: 1 }))), Infinity, ({ seqnum }) => {
      if (seqnum > 0) return;
      [2, 3, 4].forEach((n) => source.next(n));
      source.complete();
    });
    [0, 1].forEach((n) => source.next(n));
    expect([seen.values.map((slice) => slice.items), seen.state]).toEqual([[[0], [1], [2], [3], [4]], 'complete']);
  });

  it('obeys demand within a round, and pauses a pulled source', async () => {
    const source = endless();
    const seen = watch(pull(source).pipe(chopBy(rangeJump({ ways: 3, step: 2 }))), 1);
    for (const [slices, read] of [
      [1, 6],
      [2, 6],
      [3, 6],
      [4, 12],
    ]) {
      await settled(() => source.read);
      expect([seen.values.length, source.read]).toEqual([slices, read]);
      seen.demand.set(true);
    }
    seen.unsubscribe();
    expect(source.closed).toBe(1);
  });

  it('holds nothing back from a source that cannot be paused, so that the overflow of the next stage applies', () => {
    expect(watch(from(upTo(6)).pipe(chopBy(2)), 0).values).toHaveLength(3);
  });

  it('stops a synchronous source on unsubscription', () => {
    let read = 0;
    watch(
      range(0, 1000).pipe(
        tap(() => read++),
        chopBy(3),
        take(2),
      ),
    );
    expect(read).toBe(6);
  });

  it('leaves no timer behind', () => {
    jest.useFakeTimers();
    try {
      const source = new Subject<number>();
      const seen = watch(source.pipe(chopBy(rangeStep(5, { maxWaitMs: 100 }))));
      source.next(1);
      expect(jest.getTimerCount()).toBe(1);
      seen.unsubscribe();
      expect(jest.getTimerCount()).toBe(0);
    } finally {
      jest.useRealTimers();
    }
  });
});

it('keeps the type of the items under every range, which the type check of the specs holds', () => {
  const words = from(['a', 'bb']);
  const byLength = chopBy(rangeWhen((word: string) => word.length > 1));
  const lengths = [
    words.pipe(
      chopBy(1),
      map((slice) => slice.items[0].length),
    ),
    words.pipe(
      chopBy(rangeStep(1)),
      map((slice) => slice.items[0].length),
    ),
    words.pipe(
      chopBy(rangeWhen((word, previous) => word.length > previous.length)),
      map((slice) => slice.items[0].length),
    ),
    words.pipe(
      byLength,
      map((slice) => slice.items[0].length),
    ),
  ];
  // @ts-expect-error A range for numbers cannot chop words.
  words.pipe(chopBy(rangeWhen((n: number) => n > 1)));
  for (const each of lengths) expect(watch(each).values).toEqual([1, 2]);
});
