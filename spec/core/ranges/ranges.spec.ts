import { from } from 'rxjs';
import { policyOf, type FixedPolicy, type Range } from '../../../src/core/ranges/policy.js';
import { rangeAuto, rangeJump, rangeSize, rangeStep, rangeWhen } from '../../../src/core/ranges/ranges.js';
import { chopBy } from '../../../src/operators/chop-by.js';
import { cores } from '../../../src/platform/cores.js';
import { upTo, watch } from '../../support/streams.js';
import { slicesOf } from '../../support/slices.js';

const SIZES = upTo(26);
const WIDTHS = [1, 2, 3, 4, 5, 6];

/** Chops 0 to size - 1, and checks that each lies in exactly one slice, where `start` and `stride` say. */
function chop(size: number, range: Range<number> | number): { counts: number[]; places: number[][] } {
  const slices = slicesOf(upTo(size), range);
  expect(slices.map((slice) => slice.seqnum)).toEqual(upTo(slices.length));
  expect(slices.map((slice) => slice.items)).toEqual(
    slices.map(({ start, stride, count }) => upTo(count).map((k) => start + k * stride)),
  );
  expect(slices.flatMap((slice) => slice.items).sort((a, b) => a - b)).toEqual(upTo(size));
  return { counts: slices.map((slice) => slice.count), places: slices.map(({ start, stride }) => [start, stride]) };
}

describe('rangeStep', () => {
  it('gives runs of n and a shorter last one, as a number does', () => {
    for (const size of SIZES) {
      for (const n of WIDTHS) {
        expect(chop(size, rangeStep(n)).counts).toEqual(
          upTo(Math.ceil(size / n)).map((k) => Math.min(n, size - k * n)),
        );
        expect(chop(size, n)).toEqual(chop(size, rangeStep(n)));
      }
    }
  });
});

describe('rangeSize', () => {
  it.each(['stated', 'gathered'])('gives equal shares and the rest to the last, with the size %s', (how) => {
    for (const size of SIZES) {
      for (const ways of WIDTHS) {
        for (const minChunk of [1, 2, 3, 7, 30]) {
          const width = Math.max(1, Math.min(ways, Math.floor(size / minChunk)));
          const counts =
            size === 0 ? [] : upTo(width).map((k) => Math.floor(size / width) + (k === width - 1 ? size % width : 0));
          expect(chop(size, rangeSize({ size: how === 'stated' ? size : undefined, ways, minChunk })).counts).toEqual(
            counts,
          );
        }
      }
    }
  });

  it('reports every wrong size, after the items that it allows', () => {
    for (const size of upTo(8)) {
      for (const actual of upTo(8).filter((n) => n !== size)) {
        const { values, error } = watch(from(upTo(actual)).pipe(chopBy(rangeSize({ size, ways: 3 }))));
        expect(values.flatMap((slice) => slice.items)).toEqual(upTo(Math.min(size, actual)));
        expect(error).toMatchObject({ code: 'ERR_INPUT', message: expect.stringContaining(`size ${size}`) });
      }
    }
  });

  it('takes its ways from the cores in chopBy, and from the concurrency elsewhere', () => {
    expect(chop(cores() * 3, rangeSize()).counts).toEqual(upTo(cores()).map(() => 3));
    expect((policyOf('range', rangeSize({ size: 60 })) as FixedPolicy<unknown>).cutRule(2, 5).need).toBe(12);
  });
});

describe('rangeJump', () => {
  it('deals each round, and a short one to no more slices than it has items', () => {
    for (const size of SIZES) {
      for (const ways of WIDTHS) {
        for (const step of [1, 2, 3, 4]) {
          const places = upTo(Math.ceil(size / (ways * step))).flatMap((round) => {
            const start = round * ways * step;
            const stride = Math.min(ways, size - start);
            return upTo(stride).map((j) => [start + j, stride]);
          });
          expect(chop(size, rangeJump({ ways, step })).places).toEqual(places);
        }
      }
    }
  });

  it('has a step of 256, and no more ways than a parallel operator has concurrency', () => {
    const cutRule = (range: Range, concurrency?: number) =>
      (policyOf('range', range) as FixedPolicy<unknown>).cutRule(6, concurrency);
    expect(cutRule(rangeJump())).toMatchObject({ ways: 6, need: 6 * 256 });
    expect([
      cutRule(rangeJump(), 3).ways,
      cutRule(rangeJump({ ways: 8 }), 3).ways,
      cutRule(rangeJump({ ways: 8 })).ways,
    ]).toEqual([3, 3, 8]);
  });
});

describe('rangeWhen', () => {
  it('cuts at every set of places, and at max', () => {
    for (const size of upTo(8)) {
      for (const mask of upTo(2 ** size)) {
        for (const max of [1, 2, 3, Infinity]) {
          const cutsAt = (item: number): boolean => (mask >> item) % 2 === 1;
          const starts: number[] = [];
          for (const item of upTo(size))
            if (item === 0 || cutsAt(item) || item - starts.at(-1)! === max) starts.push(item);
          expect(chop(size, rangeWhen(cutsAt, { max })).places).toEqual(starts.map((start) => [start, 1]));
        }
      }
    }
  });

  it('asks once about each item and the one before it', () => {
    const asked: number[][] = [];
    chop(
      5,
      rangeWhen((item: number, previous) => asked.push([previous, item]) % 2 === 0),
    );
    expect(asked).toEqual([
      [0, 1],
      [1, 2],
      [2, 3],
      [3, 4],
    ]);
  });

  it('gives the items before a predicate that throws, then its error', () => {
    const failure = new Error('predicate');
    const range = rangeWhen((item: number) => {
      if (item === 5) throw failure;
      return item % 3 === 0;
    });
    const { values, error } = watch(from(upTo(9)).pipe(chopBy(range)));
    expect([values.map((slice) => slice.items), error]).toEqual([
      [
        [0, 1, 2],
        [3, 4],
      ],
      failure,
    ]);
  });
});

it.each<[string, () => unknown, ErrorConstructor]>([
  ['rangeAuto: targetMs', () => rangeAuto({ targetMs: 0 }), RangeError],
  ['rangeAuto: max', () => rangeAuto({ max: 0.5 }), RangeError],
  ['rangeStep: n', () => rangeStep(0), RangeError],
  ['rangeStep: n', () => rangeStep(Infinity), RangeError],
  ['rangeStep: n', () => rangeStep('3' as any), TypeError],
  ['rangeStep: maxWaitMs', () => rangeStep(3, { maxWaitMs: -1 }), RangeError],
  ['rangeSize: options', () => rangeSize(12 as any), TypeError],
  ['rangeSize: size', () => rangeSize({ size: NaN }), RangeError],
  ['rangeSize: minChunk', () => rangeSize({ minChunk: 0 }), RangeError],
  ['rangeSize: ways', () => rangeSize({ ways: 0 }), RangeError],
  ['rangeJump: options', () => rangeJump({ stride: 2 } as any), TypeError],
  ['rangeJump: step', () => rangeJump({ step: 0 }), RangeError],
  ['rangeJump: ways * step', () => rangeJump({ ways: 2 ** 20, step: 2 ** 20 }), RangeError],
  ['rangeWhen: the predicate', () => rangeWhen(undefined as any), TypeError],
  ['rangeWhen: max', () => rangeWhen(() => true, { max: 0 }), RangeError],
])('refuses a bad %s at the call', (name, call, Kind) => {
  expect(call).toThrow(Kind);
  expect(call).toThrow(`${name}: expected`);
});
