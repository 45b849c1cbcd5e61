import { runInNewContext } from 'node:vm';
import { serialize } from 'node:v8';
import { MAX_DEPTH } from '../../src/codec/graph/copier.js';
import { pack, unpack } from '../../src/codec/pack.js';
import { ParallelError } from '../../src/codec/parallel-error.js';
import { recordCodec } from '../../src/codec/records/records.js';
import { byPort, carriers, cross, thrownBy } from './helpers.js';

const nest = (depth: number, wrap: (inner: unknown) => unknown): unknown =>
  Array.from({ length: depth }).reduce(wrap, 1);

describe.each(carriers)('values through %s', (_, carrier) => {
  it('arrive in this realm, whichever they came from', () => {
    const source = `[{ list: [1, { a: 2 }] }, new Map([[{}, new Set([[1]])]]), new Date(5), /a/giu, new Uint8Array([1]),
      new ArrayBuffer(3), new Float64Array([1, 2, 3]).subarray(1), new DataView(new ArrayBuffer(2)), Object(1n)]`;
    const local: object[] = (0, eval)(source);
    for (const values of [local, runInNewContext(source)]) {
      const results = cross(values, carrier);
      results.forEach((result, index) =>
        expect(Object.getPrototypeOf(result)).toBe(Object.getPrototypeOf(local[index])),
      );
      expect(results.slice(0, 7)).toStrictEqual(local.slice(0, 7));
      expect(results[4].buffer).toBeInstanceOf(ArrayBuffer);
    }
  });

  it('keep a Buffer a Buffer wherever it is', () => {
    const bytes = Buffer.from('abc');
    const values = [
      bytes,
      { bytes },
      [bytes],
      new Map([[bytes, Buffer.alloc(0)]]),
      new Set([bytes]),
      Buffer.alloc(70_000, 1),
    ];
    const results = cross(values, carrier);
    expect(results).toStrictEqual(values);
    expect(Buffer.isBuffer(results[0])).toBe(true);
    expect(results[1].bytes).toBe(results[0]);
  });

  it('cost only their own bytes as views of a large buffer, which stays usable', () => {
    const large = new Uint8Array(1 << 22).fill(7);
    const values = [
      Buffer.from(large.buffer, 1, 3),
      { a: new Float64Array(large.buffer, 8, 2) },
      new DataView(large.buffer, 5, 9),
    ];
    const transfer: ArrayBuffer[] = [];
    expect(serialize(pack(values, 0, 3, transfer)).length).toBeLessThan(400);
    expect(transfer).toHaveLength(1);
    const results = cross(values, carrier);
    expect(results.slice(0, 2)).toStrictEqual(values.slice(0, 2));
    expect([results[2].byteLength, results[2].getUint8(8)]).toEqual([9, 7]);
    expect(large.length).toBe(1 << 22);
  });

  it.each([4, 100_000])('keep a whole typed array of %d elements on a buffer of its own', (length) => {
    const floats = new Float32Array(length).fill(1.5);
    const [{ a, b, buffer }] = cross(
      [{ a: floats, b: new Uint8Array(floats.buffer), buffer: floats.buffer }, Buffer.from('x')],
      carrier,
    );
    expect([a.byteOffset, buffer.byteLength, a[length - 1], floats.length]).toEqual([0, length * 4, 1.5, length]);
    expect(a.buffer === buffer && b.buffer === buffer).toBe(true);
  });

  it.each<[string, (inner: unknown) => unknown]>([
    ['objects', (inner) => ({ inner })],
    ['arrays', (inner) => [inner]],
    ['maps', (inner) => new Map([[0, inner]])],
  ])('may be %s nested to the limit, and no deeper', (_, wrap) => {
    const deepest = nest(MAX_DEPTH, wrap);
    expect(serialize(cross([deepest], carrier)[0]).length).toBeGreaterThan(MAX_DEPTH * 2);
    for (const depth of [MAX_DEPTH + 1, 100_000])
      expect(() => cross([nest(depth, wrap)], carrier)).toThrow(/deeper than 500/);
  });

  it('keep the holes and other properties of long arrays', () => {
    const named = Object.assign(new Array(300).fill(1), { note: 'x' });
    const sparse = Object.assign([], { 4_000_000_000: 1 });
    const results = cross([named, sparse], carrier);
    expect(results[0]).toStrictEqual(named);
    expect([results[1].length, Object.keys(results[1])]).toEqual([4_000_000_001, ['4000000000']]);
  });
});

describe('pack', () => {
  it('sends numbers as one transferred buffer', () => {
    const values = Float64Array.from({ length: 100 }, (_, index) => index / 3);
    const transfer: ArrayBuffer[] = [];
    const packed = pack(values, 10, 90, transfer);
    expect(transfer.map((buffer) => buffer.byteLength)).toEqual([640]);
    expect(unpack(byPort(packed, transfer))).toStrictEqual(values.slice(10, 90));
  });

  it('keeps views of shared memory shared', () => {
    const shared = new SharedArrayBuffer(16);
    const [ints, { bytes }, whole] = cross([
      new Int32Array(shared, 4, 1),
      { bytes: Buffer.from(shared, 8, 2) },
      shared,
    ]);
    ints[0] = -1;
    bytes[1] = 9;
    new Uint8Array(whole)[0] = 3;
    expect([...new Uint8Array(shared, 0, 10)]).toEqual([3, 0, 0, 0, 255, 255, 255, 255, 0, 9]);
    expect(Buffer.isBuffer(bytes)).toBe(true);
    expect(whole).toBeInstanceOf(SharedArrayBuffer);
  });

  it('carries what the platform can clone', async () => {
    const key = await crypto.subtle.generateKey({ name: 'HMAC', hash: 'SHA-256' }, false, ['sign']);
    const [blob, { key: arrived }] = cross([new Blob(['hi']), { key }]);
    expect(await blob.text()).toBe('hi');
    expect((await crypto.subtle.sign('HMAC', arrived, new Uint8Array(1))).byteLength).toBe(32);
  });

  it('carries an instance of a class with no methods as plain data', () => {
    class Point {
      x = 1;
    }
    expect(cross([new Point()])).toStrictEqual([{ x: 1 }]);
  });

  it('reads a getter while packing, so that sending cannot fail', () => {
    let reads = 0;
    expect(
      cross([
        {
          get a() {
            return reads++ ? Symbol() : 1;
          },
        },
      ]),
    ).toStrictEqual([{ a: 1 }]);
  });

  it('counts string and binary bytes, nested ones too', () => {
    expect(pack(['abc', { a: ['de', Buffer.alloc(10)] }, new ArrayBuffer(5), 1], 0, 4, []).bytes).toBe(20);
    const rows = Array.from({ length: 10 }, () => ({ short: 'ab', long: 'x'.repeat(98) }));
    expect(pack(rows, 0, 10, [], recordCodec).bytes).toBe(1000);
  });
});

describe('a value that cannot cross', () => {
  class Account {
    get total(): number {
      return 1;
    }
  }
  class Savings extends Account {}
  class Registry extends Map {
    first(): void {}
  }
  class Row extends Array {
    first(): void {}
  }
  class Pixels extends Uint8Array {
    first(): void {}
  }
  const detached = (view: (buffer: ArrayBuffer) => unknown): unknown => {
    const buffer = new ArrayBuffer(8);
    const value = view(buffer);
    byPort(buffer, [buffer]);
    return value;
  };

  it.each<[string, unknown]>([
    ['function score', function score() {}],
    ['Symbol(id)', Symbol('id')],
    ['URL', new URL('file:///a')],
    ['Account', new Account()],
    ['Savings', new Savings()],
    ['Registry', new Registry()],
    ['Row', new Row()],
    ['Pixels', new Pixels(1)],
    ['an instance of Object', Object.create({ method() {} })],
    ['WeakMap', new WeakMap()],
    ['Promise', Promise.resolve()],
    ['Generator', (function* () {})()],
    ['ReadableStream', new ReadableStream()],
    ['Proxy', new Proxy({}, {})],
    ['detached', detached((buffer) => buffer)],
    ['detached', detached((buffer) => new Uint8Array(buffer))],
    ['detached', detached((buffer) => new DataView(buffer))],
    [
      'no access',
      {
        get a() {
          throw new Error('no access');
        },
      },
    ],
  ])('is refused at its first place, naming %s', (name, bad) => {
    const values = Array.from({ length: 60 }, (_, index) => ({
      list: [0, [1, 45, 50].includes(index) ? bad : {}],
      bytes: null,
    }));
    for (const records of [undefined, recordCodec]) {
      const transfer: ArrayBuffer[] = [];
      const error = thrownBy(() => pack(values, 2, 60, transfer, records));
      expect(error).toBeInstanceOf(ParallelError);
      expect(error).toMatchObject({ code: 'ERR_NOT_CLONEABLE', itemIndex: 45 });
      for (const part of [name, 'value.list[1]', 'Send plain data']) expect(error.message).toContain(part);
      expect(transfer).toEqual([]);
    }
  });

  it('is refused although an error, which would drop it, holds it too', () => {
    const details = { callback() {} };
    expect(() => cross([{ error: Object.assign(new Error('x'), { details }), details }])).toThrow(/function callback/);
  });
});
