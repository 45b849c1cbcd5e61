import { concatMap, defer, from, Subject, timer, type OperatorFunction } from 'rxjs';
import { inlineExecutor, parallelFlatMap, parallelMap, parallelReduce, parallelReduceBy } from '../../src/index.js';
import { poolOf } from '../support/resources.js';
import { outcomeOf, until, upTo } from '../support/streams.js';
import { cells } from '../support/tasks.js';

/** On both sides of the sizes at which a Buffer is pooled, a buffer is transferred, and views are no longer joined. */
const BYTES = [1, 255, 256, 4095, 4096, 16_383, 16_384, 300_000];
/** The same for lists of records, of doubles, and of any length. */
const LENGTHS = [1, 7, 8, 31, 32, 256, 257, 5000];

class Gauge {
  #level = 0;
  bytes = new Uint8Array(1);
  set(level: number): void {
    this.#level = this.bytes[0] = level;
  }
  get level(): number {
    return Math.max(this.#level, this.bytes[0]);
  }
}

/** A value, how to put a number into it, and how to read that back. */
type Kind = [name: string, make: () => any, set: (value: any, n: number) => unknown, get: (value: any) => number];

const first = [(list: any, n: number) => (list[0] = n), (list: any) => list[0]] as const;
const firstByte = [
  (buffer: any, n: number) => (new Uint8Array(buffer)[0] = n),
  (buffer: any) => new Uint8Array(buffer)[0],
] as const;
const resizable = (bytes: number): ArrayBuffer => new (ArrayBuffer as any)(bytes, { maxByteLength: 2 * bytes });

const DATA: Kind[] = [
  ...BYTES.flatMap((bytes): Kind[] => [
    [`a typed array of ${bytes} bytes`, () => new Uint8Array(bytes), ...first],
    [`a view of ${bytes} bytes`, () => new Uint8Array(bytes + 1).subarray(1), ...first],
    [`a Buffer of ${bytes} bytes`, () => Buffer.allocUnsafe(bytes), ...first],
    [`an ArrayBuffer of ${bytes} bytes`, () => new ArrayBuffer(bytes), ...firstByte],
    [`a resizable one of ${bytes} bytes`, () => resizable(bytes), ...firstByte],
    [
      `a DataView of ${bytes} bytes`,
      () => new DataView(new ArrayBuffer(bytes)),
      (view, n) => view.setUint8(0, n),
      (view) => view.getUint8(0),
    ],
  ]),
  ...LENGTHS.flatMap((length): Kind[] => [
    [`${length} numbers`, () => upTo(length), ...first],
    [`${length} records`, () => upTo(length).map((n) => ({ n })), (all, n) => (all[0].n = n), (all) => all[0].n],
  ]),
  ['a flat object', () => ({ 0: 0 }), ...first],
  ['an object with no prototype', () => Object.create(null), ...first],
  ['an error', () => new Error(), ...first],
  ['a date', () => new Date(), (date, n) => date.setTime(n), (date) => date.getTime()],
  ['a Set', () => new Set(), (set, n) => set.add(n), (set) => set.size],
  ['a Map', () => new Map([[0, new Float32Array(8)]]), (map, n) => map.get(0).fill(n), (map) => map.get(0)[0]],
  [
    'an empty buffer that grows',
    () => new (ArrayBuffer as any)(0, { maxByteLength: 9 }),
    (buffer, n) => buffer.resize(n),
    (buffer) => buffer.byteLength,
  ],
];

/** Subscribes three times to a source that emits later, with 1, 2 and 3 in the one value. Gives what each has seen. */
async function seenIn([, make, set]: Kind, stage: (value: unknown) => OperatorFunction<0, unknown>) {
  const value = make();
  const outcomes = [1, 2, 3].map((n) => (set(value, n), outcomeOf(timer(0).pipe(stage(value)))));
  set(value, 4);
  return (await Promise.all(outcomes)).map(({ values, error }) => error ?? values[0]);
}

async function expectSnapshots(kinds: Kind[], see: (kind: Kind) => Promise<unknown[]>): Promise<void> {
  const seen: unknown[] = [];
  for (const kind of kinds) seen.push([kind[0], await see(kind)]);
  expect(seen).toEqual(kinds.map(([name]) => [name, [1, 2, 3]]));
}

it('a context is what it was at the subscription', async () => {
  const executor = poolOf(2);
  const instance: Kind = ['an instance', () => new Gauge(), (gauge, n) => gauge.set(n), (gauge) => gauge.level];
  await expectSnapshots([...DATA, instance], (kind) => {
    const get = kind[3];
    return seenIn(kind, (context) => parallelMap((_n, _i, copy) => get(copy), { executor, context }));
  });
});

describe.each([
  ['threads', () => poolOf(2)],
  ['inlineExecutor', inlineExecutor],
])('on %s, an identity is what it was at the subscription', (_, makeExecutor) => {
  const keep = (left: unknown): unknown => left;

  it('in parallelReduce', async () => {
    const options = { executor: makeExecutor(), range: 1 };
    await expectSnapshots(DATA, async (kind) =>
      (await seenIn(kind, (identity) => parallelReduce(keep, identity, keep, options))).map(kind[3]),
    );
  });

  it('in parallelReduceBy', async () => {
    const options = { executor: makeExecutor(), range: 1 };
    await expectSnapshots(DATA, async (kind) => {
      const sums = await seenIn(kind, (identity) => parallelReduceBy(() => 0, keep, identity, keep, options));
      return sums.map((byKey) => kind[3](byKey.get(0)));
    });
  });
});

describe('the environment of streams that share a thread', () => {
  const argv = [...process.argv];
  afterEach(() => {
    for (const name of ['TENANT', 'ONLY_B']) delete process.env[name];
    process.argv.splice(0, Infinity, ...argv);
  });
  const become = (tenant: string): void => {
    process.env.TENANT = tenant;
    process.argv.splice(2, Infinity, tenant);
    if (tenant === 'B') process.env.ONLY_B = 'b';
    else delete process.env.ONLY_B;
  };
  const expectedFor = (tenant: string): string => `${tenant}${tenant}${tenant === 'B' ? 'b' : ''}`;

  it('is their own in setup, after every await, in generators and in teardown', async () => {
    const executor = poolOf(1);
    const begun = cells(1);
    const read = (): string => `${process.env.TENANT}${process.argv[2]}${process.env.ONLY_B ?? ''}`;
    async function* task(_: unknown, _index: number, atSetup: string) {
      yield atSetup;
      Atomics.add(begun, 0, 1);
      // The first stream is in this loop as the others begin.
      while (Atomics.load(begun, 0) < 3) await new Promise((resolve) => setTimeout(resolve, 1));
      yield read();
      await require('node:fs/promises').stat('.');
      yield read();
      yield await new Promise((resolve) => setImmediate(() => resolve(read())));
    }
    const teardown = async (): Promise<never> => Promise.reject(await new Promise(setImmediate).then(read));
    const outcomes: Promise<unknown>[] = [];
    for (const tenant of 'ABC') {
      become(tenant);
      const options = { executor, setup: read, teardown, outputCapacity: 1 };
      outcomes.push(outcomeOf(from([1, 2]).pipe(parallelFlatMap(task, options))));
      await until(() => begun[0] >= outcomes.length);
    }
    expect(await Promise.all(outcomes)).toEqual(
      [...'ABC'].map((tenant) => ({ values: Array(8).fill(expectedFor(tenant)), error: expectedFor(tenant) })),
    );
  });

  it('is their own in a thread that starts after a later stream has changed it', async () => {
    const executor = poolOf(2);
    const source = new Subject<number>();
    const read = parallelMap(() => `${process.env.TENANT}${process.argv[2]}${process.env.ONLY_B ?? ''}`, { executor });
    become('A');
    const early = outcomeOf(source.pipe(read));
    become('B');
    expect(await outcomeOf(from([1]).pipe(read))).toEqual({ values: ['BBb'] });
    upTo(9).forEach((n) => source.next(n));
    source.complete();
    expect(await early).toEqual({ values: Array(9).fill('AA') });
  });

  it("keeps a task's change to a variable in which they differ from the other stream", async () => {
    const executor = poolOf(1);
    const append = parallelMap((text: string) => (process.env.TENANT += text), { executor });
    const streams = [...'AB'].map((tenant) => {
      const input = new Subject<string>();
      const values: string[] = [];
      become(tenant);
      input.pipe(append).subscribe((value) => values.push(value));
      return { input, values };
    });
    await outcomeOf(
      from([0, 1, 0, 1]).pipe(
        concatMap((place, round) =>
          defer(() => (streams[place].input.next('+'), until(() => streams[place].values.length > round >> 1))),
        ),
      ),
    );
    streams.forEach(({ input }) => input.complete());
    expect(streams.map(({ values }) => values)).toEqual([
      ['A+', 'A++'],
      ['B+', 'B++'],
    ]);
  });

  it('is their own in an item that goes on after its stream has ended', async () => {
    const executor = poolOf(1);
    const [STEP, SEEN] = [0, 1];
    const shared = cells(2);
    const outlast = async (): Promise<void> => {
      Atomics.store(shared, STEP, 1);
      while (Atomics.load(shared, STEP) < 2) await new Promise((resolve) => setTimeout(resolve, 1));
      Atomics.store(shared, SEEN, process.env.TENANT!.charCodeAt(0));
    };
    become('A');
    const left = from([1]).pipe(parallelMap(outlast, { executor })).subscribe();
    await until(() => shared[STEP] === 1);
    left.unsubscribe();
    become('B');
    await outcomeOf(from([1]).pipe(parallelMap(() => Atomics.store(shared, STEP, 2), { executor })));
    await until(() => shared[SEEN]);
    expect(String.fromCharCode(shared[SEEN])).toBe('A');
  });

  it('is their own after a task has put another object in its place', async () => {
    const replace = parallelMap(() => (process.env = { ...process.env }).TENANT, { executor: poolOf(1) });
    for (const tenant of 'AB') {
      become(tenant);
      expect(await outcomeOf(from([1]).pipe(replace))).toEqual({ values: [tenant] });
    }
  });

  it("is the same in every thread where it is the pool's env", async () => {
    const env = { TENANT: 'A' };
    const executor = poolOf(1, { env, idleTimeout: 0 });
    const read = (n: number): unknown => (n === 2 ? process.exit(1) : process.env.TENANT);
    await outcomeOf(from([1]).pipe(parallelMap(read, { executor })));
    env.TENANT = 'B';
    const later = from([2, 3]).pipe(parallelMap(read, { executor, recover: () => [] }));
    expect(await outcomeOf(later)).toEqual({ values: ['A'] });
  });
});
