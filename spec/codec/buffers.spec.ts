import fc from 'fast-check';
import { threadCodec } from '../../src/codec/buffers.js';
import { MAX_JOINED_BYTES } from '../../src/codec/graph/binary.js';
import { pack, unpack } from '../../src/codec/pack.js';
import { byPort, cross, thrownBy } from './helpers.js';

describe('a slice of Buffers', () => {
  it('crosses in one transferred buffer that holds their bytes and no others', () => {
    const buffers = fc.array(
      fc.uint8Array({ minLength: 1, maxLength: 40 }).map((bytes) => Buffer.from(bytes)),
      { minLength: 1 },
    );
    fc.assert(
      fc.property(buffers, (values) => {
        const transfer: ArrayBuffer[] = [];
        const packed = pack([null, ...values, null], 1, values.length + 1, transfer, threadCodec);
        const aligned = values.map((value) => Buffer.concat([value], Math.ceil(value.length / 8) * 8));
        expect(transfer.map((buffer) => Buffer.from(buffer))).toEqual([Buffer.concat(aligned)]);
        expect(packed).toHaveProperty('joined');
        expect(unpack(byPort(packed, transfer), threadCodec)).toStrictEqual(values);
      }),
      { seed: 3 },
    );
  });

  it.each([[new Uint8Array([1])], [Buffer.alloc(0)], ['text'], [null]])('keeps %p among them as it is', (odd) => {
    expect(cross([Buffer.from('a'), odd], byPort, threadCodec)).toStrictEqual([Buffer.from('a'), odd]);
  });

  it('copies a large one once, however often it is repeated', () => {
    const large = Buffer.alloc(4096, 7);
    const crossed = cross(new Array(50).fill(large), byPort, threadCodec);
    expect(crossed).toStrictEqual(new Array(50).fill(large));
    expect(crossed[49].buffer.byteLength).toBe(4096);
  });

  it('is spread over several buffers once it is large, so that no size is too much for a typed array', () => {
    const length = 2 ** 20 + 1;
    const count = Math.ceil(MAX_JOINED_BYTES / length) + 2;
    const source = Buffer.from(Uint8Array.from({ length: length + count }, (_, index) => index % 251));
    const values = Array.from({ length: count }, (_, index) => source.subarray(index, index + length));
    const crossed = cross(values, byPort, threadCodec);
    const sizes = [...new Set(crossed.map(({ buffer }) => buffer))].map(({ byteLength }) => byteLength);
    expect(sizes).toHaveLength(2);
    expect(Math.max(...sizes)).toBeLessThanOrEqual(MAX_JOINED_BYTES);
    expect(crossed.filter((buffer, index) => buffer.equals(values[index])).length).toBe(count);
  });

  it('goes on sharing the memory of one that is shared', () => {
    const shared = Buffer.from(new SharedArrayBuffer(4));
    cross([Buffer.from('a'), shared], byPort, threadCodec)[1][0] = 7;
    expect(shared[0]).toBe(7);
  });

  it('refuses one that is detached, and a Proxy of one', () => {
    const detached = Buffer.alloc(4);
    byPort(0, [detached.buffer]);
    for (const odd of [detached, new Proxy(Buffer.from('b'), {})]) {
      expect(thrownBy(() => cross([Buffer.from('a'), odd], byPort, threadCodec))).toMatchObject({
        code: 'ERR_NOT_CLONEABLE',
        itemIndex: 1,
      });
    }
  });
});
