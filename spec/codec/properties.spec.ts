import { types } from 'node:util';
import { deserialize, serialize } from 'node:v8';
import fc from 'fast-check';
import { threadCodec } from '../../src/codec/buffers.js';
import { pack, unpack } from '../../src/codec/pack.js';
import { recordCodec } from '../../src/codec/records/records.js';
import { packThrown } from '../../src/codec/thrown.js';
import { records, slices } from './arbitraries.js';
import { carriers, cross, spell } from './helpers.js';

const seed = 20_240;

/** A codec that has learnt nothing, and so does not turn a pack down for the sake of earlier ones. */
function freshCodec(): typeof recordCodec {
  let codec!: typeof recordCodec;
  jest.isolateModules(() => (codec = require('../../src/codec/records/records.js').recordCodec));
  return codec;
}

/** What `structuredClone` gives, except that an object with no prototype keeps none. */
function cloneOf(values: unknown): unknown {
  const objects = new Set<any>([values]);
  for (const object of objects) {
    const parts = types.isMap(object) || types.isSet(object) ? [...object.entries()].flat() : Object.values(object);
    for (const part of parts) if (typeof part === 'object' && part !== null) objects.add(part);
  }
  const [clone, withoutPrototype] = structuredClone([
    values,
    [...objects].filter((one) => !Object.getPrototypeOf(one)),
  ]);
  for (const object of withoutPrototype as object[]) Object.setPrototypeOf(object, null);
  return clone;
}

describe.each(carriers)('through %s', (_, carrier) => {
  it.each<[string, () => typeof recordCodec | undefined]>([
    ['no record codec', () => undefined],
    ['a new record codec', freshCodec],
    ['a record codec in long use', () => recordCodec],
  ])('any values arrive as structuredClone gives them, with %s', (_, codec) => {
    fc.assert(
      fc.property(slices, (values) => {
        const before = JSON.stringify(spell(values));
        expect(JSON.stringify(spell(cross(values, carrier, codec())))).toBe(JSON.stringify(spell(cloneOf(values))));
        expect(JSON.stringify(spell(values))).toBe(before);
      }),
      { seed, numRuns: 400 },
    );
  });
});

it('records of one shape go as columns', () => {
  fc.assert(
    fc.property(records, (values) => 'shape' in pack(values, 0, values.length, [], freshCodec())),
    { seed, numRuns: 200 },
  );
});

describe('a damaged pack gives an error or values, and runs nothing', () => {
  const attack = '"+(globalThis.ran=1)+"';
  const rows = Array.from({ length: 9 }, (_, id) => ({
    id,
    name: 'n'.repeat(id * 3),
    list: [{ at: new Date(id) }, null],
  }));
  const mixed = [
    Buffer.from('ab'),
    new Map([[Object.create(null), new Int32Array(2)]]),
    new DOMException('x'),
    new AggregateError([new TypeError('y')]),
  ];
  const samples = [
    pack(rows, 0, 9, [], recordCodec),
    pack(mixed, 0, 4, []),
    pack(new Float64Array(40), 0, 40, []),
    packThrown(mixed[3]),
  ]
    .concat(pack([Buffer.from('ab'), Buffer.from('c')], 0, 2, [], threadCodec))
    .map((packed) => serialize(packed));
  const junk = fc.constantFrom<unknown>(
    undefined,
    null,
    -1,
    0.5,
    2 ** 31,
    NaN,
    'Function',
    'eval',
    'reportError',
    'globalThis.ran=1',
    '__proto__',
    [],
    {},
    { length: 2 ** 31 },
    new Array(2 ** 32 - 1),
    new ArrayBuffer(24),
    JSON.stringify([[[[attack, [[]]]]]]),
    JSON.stringify([[[[[attack], [[]]]]]]),
  );

  function run(damaged: fc.Arbitrary<() => any>): void {
    const outcomes = new Set<string>();
    for (const make of fc.sample(damaged, { seed, numRuns: 4000 })) {
      try {
        unpack(make(), threadCodec);
        outcomes.add('values');
      } catch (error) {
        // A SyntaxError from anything but JSON would mean that text had entered the compiled code.
        outcomes.add(
          (error as Error).name === 'SyntaxError' && !/JSON/.test((error as Error).message) ? 'code' : 'error',
        );
      }
    }
    expect([...outcomes].sort()).toEqual(['error', 'values']);
    expect(globalThis).not.toHaveProperty('ran');
    expect(Object.keys(Object.prototype)).toEqual([]);
  }

  it('when a field is replaced', () => {
    run(
      fc
        .tuple(fc.constantFrom(...samples), fc.array(fc.nat(), { minLength: 1, maxLength: 5 }), junk)
        .map(([bytes, path, value]) => () => {
          const packed = deserialize(bytes);
          let [holder, key, next] = [packed, '', packed];
          for (const step of path) {
            if (typeof next !== 'object' || next === null || !Object.keys(next).length) break;
            holder = next;
            key = Object.keys(holder)[step % Object.keys(holder).length];
            next = holder[key];
          }
          holder[key] = structuredClone(value);
          return packed;
        }),
    );
  });

  it('when bytes of its columns or its shape change', () => {
    run(
      fc.tuple(fc.nat(), fc.nat(255), fc.boolean()).map(([at, byte, inShape]) => () => {
        const packed = deserialize(samples[0]);
        const cut = at % packed.shape.length;
        if (inShape)
          packed.shape = packed.shape.slice(0, cut) + String.fromCharCode(byte) + packed.shape.slice(cut + 1);
        else new Uint8Array(packed.data)[at % packed.data.byteLength] = byte;
        return packed;
      }),
    );
  });
});
