import fc from 'fast-check';

const key = fc.oneof(
  fc.constantFrom(
    'a',
    'b',
    '0',
    '7',
    '',
    '__proto__',
    'constructor',
    'toString',
    'length',
    '"]; throw 1; //',
    '\u2028',
    '${o}',
    '\\',
    '\ud800',
  ),
  fc.string({ maxLength: 3 }),
);
const number = fc.oneof(fc.double(), fc.integer(), fc.constantFrom(-0, NaN, Infinity));
const text = fc.oneof(
  fc.string({ maxLength: 30, size: 'max' }),
  fc.string({ unit: 'binary' }),
  fc.constantFrom('\ud83d', '\ude00'),
);
const primitive = fc.oneof(number, text, fc.bigInt(), fc.constantFrom(null, undefined, true, false));
const date = fc.date().map((value) => new Date(value.getTime()));

const binary = fc
  .tuple(fc.uint8Array({ minLength: 32, maxLength: 32 }), fc.nat(2), fc.nat(2), fc.nat(6))
  .map(
    ([{ buffer }, start, length, type]) =>
      [
        new Uint8Array(buffer, start, length),
        Buffer.from(buffer, start, length),
        new BigInt64Array(buffer, start * 8, length),
        new Int16Array(buffer, start * 2, length),
        new DataView(buffer, start, length),
        new Float32Array(buffer),
        buffer,
      ][type],
  );

const { anything } = fc.letrec<{ anything: unknown; container: unknown }>((tie) => ({
  anything: fc.oneof(
    { maxDepth: 3 },
    primitive,
    date,
    binary,
    fc.constantFrom(0, 1).map((n) => [/a/g, Object(-0)][n]),
    tie('container'),
  ),
  container: fc.tuple(fc.array(fc.tuple(key, tie('anything')), { maxLength: 4 }), fc.nat(5)).map(([entries, form]) => {
    const values = entries.map(([, value]) => value);
    const object = Object.fromEntries(entries);
    if (form === 4) return Object.setPrototypeOf(object, null);
    return [object, values, new Map(entries.map(([name, value]) => [value, name])), new Set(values), null, object][
      form
    ];
  }),
}));

/** A generator of values that all have one shape, with nullable fields and arrays of varying length. */
const shaped = (depth: number): fc.Arbitrary<fc.Arbitrary<unknown>> => {
  const leaf = fc.constantFrom<fc.Arbitrary<unknown>>(number, text, primitive, date);
  return depth === 0
    ? leaf
    : fc.oneof(
        leaf,
        record(depth),
        list(depth),
        record(depth).map((inner) => fc.option(inner)),
      );
};
const list = (depth: number): fc.Arbitrary<fc.Arbitrary<unknown>> =>
  shaped(depth - 1).map((element) => fc.array(element, { maxLength: 3 }));
const record = (depth: number): fc.Arbitrary<fc.Arbitrary<unknown>> =>
  fc
    .array(fc.tuple(key, shaped(depth - 1)), { maxLength: 4 })
    .map((fields) =>
      fc
        .tuple(...fields.map(([, field]) => field))
        .map((values) => Object.fromEntries(fields.map(([name], index) => [name, values[index]]))),
    );

const many = (item: fc.Arbitrary<unknown>): fc.Arbitrary<unknown[]> =>
  fc.array(item, { minLength: 8, maxLength: 48, size: 'max' });

export const records = fc.oneof(record(3), list(3)).chain(many);

function containers(value: unknown, found = new Set<any>()): Set<any> {
  const plain = Array.isArray(value) || Object.prototype.toString.call(value) === '[object Object]';
  if (plain && !found.has(value))
    for (const child of Object.values((found.add(value), value as object))) containers(child, found);
  return found;
}

/** One small change, of the kinds that a fast path could miss. */
function spoil([values, change, first, second, odd]: [unknown[], number, number, number, unknown]): unknown[] {
  const all = [...containers(values)].slice(1);
  if (!all.length) return values.map((value, index) => (index === first % values.length ? odd : value));
  const target = all[first % all.length];
  const [name = 'added'] = Object.keys(target);
  const old = target[name];
  const set = (at: string, value: unknown): unknown =>
    Object.defineProperty(target, at, { value, enumerable: true, writable: true, configurable: true });
  if (change < 3) delete target[name];
  // By turns: a hole or a missing key, a new key order, a hole and an extra key, an extra key, a shared object or cycle, another type.
  if (change === 1) set(name, old);
  if (change === 2 || change === 3) set('extra', 1);
  if (change === 4) set(name, all[second % all.length]);
  if (change === 5) set(name, odd);
  return values;
}

const regular = fc.oneof({ arbitrary: records, weight: 4 }, many(number), many(text), many(primitive), many(binary));

export const slices = fc.oneof(
  regular,
  fc.array(anything),
  fc.tuple(regular, fc.nat(5), fc.nat(), fc.nat(), anything).map(spoil),
);
