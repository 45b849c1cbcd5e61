import {
  parallelTransform,
  rangeAuto,
  rangeJump,
  rangeSize,
  rangeStep,
  rangeWhen,
  threadPool,
  type Range,
} from '../../src/index.js';
import { manualExecutor } from '../../src/testing.js';
import { all, upTo, watch } from '../support/streams.js';

const executor = threadPool({ threads: 2 });
afterAll(() => executor.close());

const TYPED = [
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
];
const shared = (length: number): Float64Array => new Float64Array(new SharedArrayBuffer(8 * length));
const square = (x: any): any => x * x;

describe('parallelTransform', () => {
  it.each([...TYPED, BigInt64Array, BigUint64Array].map((Kind) => [Kind.name, Kind as any]))(
    'fills a %s, shared or not',
    async (name, Kind) => {
      const values = upTo(50).map((k) => (name.startsWith('Big') ? BigInt(k) * 2n ** 25n + 1n : k * 1.5 - 9));
      const make = (Memory: any): any => new Kind(new Memory(8 + 50 * Kind.BYTES_PER_ELEMENT), 8);
      for (const [From, To] of [
        [ArrayBuffer, ArrayBuffer],
        [SharedArrayBuffer, ArrayBuffer],
        [ArrayBuffer, SharedArrayBuffer],
        [SharedArrayBuffer, SharedArrayBuffer],
      ]) {
        const [input, output] = [make(From), make(To)];
        input.set(values);
        const emitted = await all(parallelTransform(input, output, square, { executor }));
        expect(emitted.map((value) => value === output)).toEqual([true]);
        expect([...output]).toEqual([...input.map(square)]);
      }
    },
  );

  it('takes any iterable, and leaves the rest of a longer output alone', async () => {
    const later = async function* (): AsyncGenerator<number> {
      yield* [1, 2, 3];
    };
    for (const input of [[1, 2, 3], new Set([1, 2, 3]), [1, 2, 3].values(), later(), '123', Buffer.from([1, 2, 3])]) {
      expect(await all(parallelTransform<unknown, number[]>(input, [0, 0, 0, 7], square, { executor }))).toEqual([
        [1, 4, 9, 7],
      ]);
    }
    expect(await all(parallelTransform([], [7], square, { executor }))).toEqual([[7]]);
  });

  const ranges: [string, Range<number>][] = [
    ['rangeAuto', rangeAuto()],
    ['rangeStep', rangeStep(700)],
    ['rangeSize', rangeSize()],
    ['rangeJump', rangeJump({ step: 100 })],
    ['rangeWhen', rangeWhen((x) => x % 999 === 0)],
  ];
  it.each(ranges)('applies the task once to each shared element under %s', async (_, range) => {
    const data = shared(5000);
    data.set(upTo(5000));
    await all(parallelTransform(data, data, (x) => 2 * x + 1, { executor, range }));
    expect([...data]).toEqual(upTo(5000).map((x) => 2 * x + 1));
  });

  it.each(ranges)(
    'copies no shared element in under %s: one that changes after dispatch is read as it is then',
    async (_, range) => {
      const manual = manualExecutor();
      const [input, output] = [shared(10), shared(10)];
      watch(parallelTransform(input, output, square, { executor: manual, range }));
      expect(manual.pending).not.toEqual([]);
      input.fill(3);
      await manual.runAll();
      expect([...output]).toEqual(Array(10).fill(9));
    },
  );

  it.each(ranges)('copies no shared element out under %s: a worker sees its last result in place', async (_, range) => {
    const output = shared(50).fill(-1);
    const task = (_: number, index: number, results: Float64Array): number => {
      const own = globalThis as { last?: [Float64Array, number] };
      const [array, last] = own.last ?? [];
      own.last = [results, index];
      if (array === results && results[last as number] !== last) throw new Error(`element ${last} is not written yet`);
      return index;
    };
    await all(parallelTransform(shared(50), output, task, { executor, range, context: output }));
    expect([...output]).toEqual(upTo(50));
  });

  it('refuses, at the call, an output that is too short, that partly overlaps the input, or that is no array', () => {
    for (const input of [[1, 2, 3], shared(3), new Set([1, 2, 3])]) {
      expect(() => parallelTransform(input, shared(2), square)).toThrow(
        /expected an output of at least 3 elements.*got one of 2/,
      );
    }
    const data = shared(6);
    expect(() => parallelTransform(data.subarray(0, 4), data.subarray(2), square)).toThrow(/partly overlaps/);
    expect(() => parallelTransform(data.subarray(0, 3), data.subarray(3), square)).not.toThrow();
    expect(() => parallelTransform([1], new Set() as never, square)).toThrow(
      /output: expected an array or a typed array/,
    );
    expect(() => parallelTransform(5 as never, [], square)).toThrow(/input: expected an array/);
  });

  it('ends with ERR_INPUT, which recover cannot hide, when an iterable turns out longer than the output', async () => {
    const output = [0, 0];
    const { error } = await watch(
      parallelTransform(upTo(5, 2).values(), output, square, { executor, recover: () => [] }),
    ).ended;
    expect([error.code, error.itemIndex, output]).toEqual(['ERR_INPUT', 2, [4, 9]]);
  });

  it.each([[ArrayBuffer], [SharedArrayBuffer]])(
    'names the item whose result the output on %p cannot hold',
    async (Memory) => {
      const output = new BigInt64Array(new Memory(24));
      const { error } = await watch(
        parallelTransform(shared(3), output, (_, index) => (index === 1 ? (1.5 as never) : 7n), { executor }),
      ).ended;
      expect([error.name, error.itemIndex, output[0]]).toEqual(['TypeError', 1, 7n]);
    },
  );
});
