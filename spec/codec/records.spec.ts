import type { FastCodec, PackedRecords } from '../../src/codec/pack.js';
import { byPort, cross } from './helpers.js';

const rows = (make: (index: number) => unknown, length = 100): unknown[] =>
  Array.from({ length }, (_, index) => make(index));
const order = (id: number): unknown => ({
  id,
  user: id % 3 ? { name: `u${id}` } : null,
  lines: rows((n) => ({ n, at: new Date(n) }), id % 4),
});

describe('recordCodec', () => {
  let codec: FastCodec<PackedRecords>;
  const takes = (values: unknown[]): boolean => codec.pack(values, 0, values.length, []) !== undefined;
  const forbidCompiling = (): unknown =>
    jest.spyOn(globalThis, 'Function').mockImplementation(() => {
      throw new EvalError('forbidden');
    });

  beforeEach(() => jest.isolateModules(() => (codec = require('../../src/codec/records/records.js').recordCodec)));
  afterEach(() => jest.restoreAllMocks());

  it('compiles once for a shape', () => {
    const compile = jest.spyOn(globalThis, 'Function');
    for (let slice = 0; slice < 5; slice++) expect(cross(rows(order), byPort, codec)).toStrictEqual(rows(order));
    expect(compile).toHaveBeenCalledTimes(2);
  });

  it('learns a field that first appears late in a slice', () => {
    const values = rows((id) => (id === 90 ? { id, extra: [{ a: 1 }] } : { id }));
    expect(codec.unpack(codec.pack(values, 0, 100, [])!)).toStrictEqual(values);
  });

  it('compiles nothing for objects used as dictionaries', () => {
    const compile = jest.spyOn(globalThis, 'Function');
    for (let slice = 0; slice < 20; slice++)
      expect(takes(rows((id) => ({ counts: { [`word${slice}.${id}`]: 1 } })))).toBe(false);
    expect(compile).not.toHaveBeenCalled();
  });

  it('takes records again after others with the same keys did not fit', () => {
    for (let slice = 0; slice < 200; slice++) takes(rows(() => ({ a: new Map() })));
    expect(rows(() => takes(rows((a) => ({ a })))).slice(65)).not.toContain(false);
  });

  it('leaves shared objects to the general path, which keeps them shared', () => {
    const shared = { a: 1 };
    const results = cross(
      rows((id) => ({ inner: id % 50 ? { a: id } : shared })),
      byPort,
      codec,
    );
    expect(results[50].inner).toBe(results[0].inner);
  });

  it.each([2, 15, 16, 17, 40])(
    'keeps an object shared within an item of %i objects, however late in a slice',
    (objects) => {
      for (const twin of [0, objects - 2]) {
        const list = rows((n) => ({ n }), objects - 1);
        const results = cross(
          rows((id) => (id === 900 ? [...list, list[twin]] : [{ n: id }]), 1000),
          byPort,
          codec,
        );
        expect(results[900].at(-1)).toBe(results[900][twin]);
      }
    },
  );

  it.each([
    ['values', rows((n) => n)],
    ['text', ['x'.repeat(5000)]],
  ])('does not repeat a shared object of much %s that first appears late in a slice', (_, shared) => {
    const results = cross(
      rows((id) => ({ inner: id < 900 ? [id] : shared }), 1000),
      byPort,
      codec,
    );
    expect(results[999].inner).toBe(results[900].inner);
  });

  it('carries short strings of every alphabet', () => {
    const values = rows((id) => ({ text: ['plain', 'ÿ\0é', 'aĀ', 'мир', '\ud83d', '😀', ''][id % 7], after: 'x' }));
    expect(codec.unpack(codec.pack(values, 0, 100, [])!)).toStrictEqual(values);
  });

  it('is not disturbed by a getter that packs', () => {
    const inner = rows((id) => ({ other: `o${id}` }));
    const values = rows((id) => ({
      id,
      get name() {
        return takes(inner) && `n${id}`;
      },
    }));
    expect(codec.unpack(codec.pack(values, 0, 100, [])!)).toStrictEqual(rows((id) => ({ id, name: `n${id}` })));
  });

  it.each<[string, unknown[]]>([
    ['a hole', Object.assign([], { 0: 1, 2: 3 })],
    ['another property', Object.assign([1, 2], { note: 3 })],
    ['a hole and another property', Object.assign([], { 0: 1, 2: 3, note: 4 })],
  ])('leaves an array with %s to the general path', (_, odd) => {
    const values = rows((id) => ({ list: id === 90 ? odd : [id] }));
    expect(cross(values, byPort, codec)).toStrictEqual(values);
  });

  it('stands aside where compiling is forbidden', () => {
    forbidCompiling();
    expect(takes(rows(order))).toBe(false);
  });

  it('reads columns where compiling is forbidden to the receiver alone', () => {
    const packed = codec.pack(rows(order), 0, 100, [])!;
    forbidCompiling();
    expect(codec.unpack(packed)).toStrictEqual(rows(order));
  });

  it('refuses columns that are cut short or left over', () => {
    const packed = codec.pack(rows(order), 0, 100, [])!;
    for (const change of [{ count: 99 }, { count: 101 }, { text: '' }, { rest: [1] }, { shape: '[[[[1,[[]]]]]]' }]) {
      expect(() => codec.unpack({ ...packed, ...change })).toThrow(/Damaged pack/);
    }
  });
});
