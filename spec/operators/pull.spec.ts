import { PassThrough, Readable } from 'node:stream';
import { of, repeat, retry, Subscription, take, takeWhile, tap, type Observable } from 'rxjs';
import { Demand, subscribeWithDemand } from '../../src/core/demand/demand.js';
import { pull } from '../../src/operators/pull.js';
import { toAsyncIterable } from '../../src/operators/to-async-iterable.js';
import { endless, outcomeOf, turns, until, watch } from '../support/streams.js';

const oneShots: [string, () => any][] = [
  [
    'a generator',
    function* () {
      yield* [1, 2, 3];
    },
  ],
  [
    'an async generator',
    async function* () {
      yield* [1, 2, 3];
    },
  ],
  ['a Node stream', () => Readable.from([1, 2, 3])],
  ['a web stream', () => Readable.toWeb(Readable.from([1, 2, 3]))],
];
const reusables: [string, () => any][] = [
  ['an array', () => [1, 2, 3]],
  ['a typed array', () => Int8Array.of(1, 2, 3)],
  ['a Set', () => new Set([1, 2, 3])],
];

afterEach(() => jest.restoreAllMocks());

describe('pull', () => {
  it.each([...oneShots, ...reusables])('reads %s on demand, and not during subscribe', async (_, make) => {
    const stage = watch(pull(make()), 2);
    expect(stage.values).toEqual([]);
    expect((await stage.settled()).values).toEqual([1, 2]);
    stage.allow(5);
    expect(await stage.settled()).toMatchObject({ values: [1, 2, 3], state: 'complete' });
  });

  it.each(oneShots)('refuses a second subscription to %s, but not to a function', async (_, make) => {
    const error = expect.objectContaining({ code: 'ERR_INPUT', message: expect.stringContaining('Pass a function') });
    const source = pull(make());
    expect(await Promise.all([outcomeOf(source), outcomeOf(source)])).toEqual([
      { values: [1, 2, 3] },
      { values: [], error },
    ]);
    expect(await outcomeOf(pull(make).pipe(repeat(2)))).toEqual({ values: [1, 2, 3, 1, 2, 3] });
  });

  it.each(reusables)('reads %s again', async (_, make) => {
    expect(await outcomeOf(pull(make()).pipe(repeat(2)))).toEqual({ values: [1, 2, 3, 1, 2, 3] });
  });

  it('refuses what it cannot read', async () => {
    for (const source of ['abc', null, undefined, 5, {}, of(1), Promise.resolve([])])
      expect(() => pull(source as any)).toThrow(TypeError);
    const stage = watch(pull((() => 'abc') as any), 0);
    expect(stage.state).toBe('open');
    expect(await stage.settled()).toMatchObject({ state: 'error', error: expect.any(TypeError) });
  });

  it('emits promises and undefined as they are', async () => {
    const items = [Promise.resolve(1), undefined];
    const { values: emitted } = await outcomeOf(pull(items.values()));
    expect(emitted.map((item, k) => item === items[k])).toEqual([true, true]);
  });

  it('gives the error of a source after its items, and retry says why it cannot help', async () => {
    function* failing() {
      yield 1;
      throw null;
    }
    expect(await outcomeOf(pull(failing))).toEqual({ values: [1], error: null });
    expect(
      await outcomeOf(
        pull(async function* () {
          yield* failing();
        }),
      ),
    ).toEqual({ values: [1], error: null });
    expect(await outcomeOf(pull(failing()).pipe(retry(1)))).toMatchObject({
      values: [1],
      error: { code: 'ERR_INPUT' },
    });
  });

  it('holds the error of a stream that fails while there is no demand', async () => {
    const stream = new PassThrough();
    const stage = watch(pull(stream), 0);
    stream.destroy(new Error('early'));
    await turns();
    stage.allow(1);
    expect(await stage.settled()).toMatchObject({ state: 'error', error: { message: 'early' } });
  });

  it('reads nothing without demand, and closes the source once', async () => {
    const [idle, taken] = [endless(), endless()];
    (await watch(pull(idle), 0).settled()).unsubscribe();
    await outcomeOf(pull(taken).pipe(take(3)));
    expect([idle, taken]).toMatchObject([
      { read: 0, closed: 1 },
      { read: 3, closed: 1 },
    ]);
  });

  it.each([0, 1])('closes a silent stream (room for %d)', async (room) => {
    const cancel = jest.fn();
    const node = new PassThrough();
    const stages = [watch(pull(node), room), watch(pull(new ReadableStream({ cancel })), room)];
    await turns();
    for (const stage of stages) stage.unsubscribe();
    expect([node.destroyed, cancel.mock.calls.length]).toEqual([true, 1]);
  });

  it('closes a generator that unsubscribes from within, and warns if closing fails', async () => {
    const warning = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
    const cleanUp = (): void => {
      throw new Error('in finally');
    };
    const subscription: Subscription = pull(function* () {
      try {
        subscription.unsubscribe();
        yield 1;
      } finally {
        cleanUp();
      }
    }).subscribe();
    await until(() => warning.mock.calls.length > 0);
    expect(warning.mock.calls).toEqual([[expect.stringContaining('in finally'), 'ParallelWarning']]);
  });

  it('hands arrays to a stage in bulk, as far as it has room', async () => {
    const input = Float64Array.from({ length: 5000 }, (_, k) => k);
    const written: number[] = [];
    const demand = new Demand();
    let room = 3000;
    demand.bulk = {
      writeMany(items, from, to) {
        while (from < to && written.length < room) written.push(items[from++] as number);
        demand.set(written.length < room);
        return from;
      },
    };
    const observer = { next: jest.fn(), error: jest.fn(), complete: jest.fn() };
    subscribeWithDemand(pull(input), observer, demand, new Subscription());
    await until(() => !demand.open);
    room = Infinity;
    demand.set(true);
    await until(() => observer.complete.mock.calls.length > 0);
    expect(written).toEqual([...input]);
    expect(observer.next).not.toHaveBeenCalled();
  });

  it('emits in the zone that subscribed', async () => {
    const Zone: any = {};
    const zone = () => ({
      run(work: any, self: unknown, args: unknown[]) {
        const outer = Zone.current;
        Zone.current = this;
        try {
          return work.apply(self, args);
        } finally {
          Zone.current = outer;
        }
      },
    });
    const app = zone();
    Zone.current = Zone.root = zone();
    Object.assign(globalThis, { Zone });
    try {
      const seen: boolean[] = [];
      const note = (): void => void seen.push(Zone.current === app);
      const source = pull(async function* () {
        yield 1;
        throw new Error('end');
      });
      await app.run(outcomeOf, undefined, [source.pipe(tap({ next: note, error: note }))]);
      expect(seen).toEqual([true, true]);
    } finally {
      Reflect.deleteProperty(globalThis, 'Zone');
    }
  });
});

describe('pull, by a clock that only items move', () => {
  let now = 0;
  beforeEach(async () => {
    await turns();
    jest.spyOn(performance, 'now').mockImplementation(() => now);
  });

  /** How many items pass before the event loop turns. */
  async function firstRun(source: Observable<number>, cost: (index: number) => number): Promise<number> {
    let count = 0;
    let turned = false;
    setImmediate(() => (turned = true));
    const items = source.pipe(
      takeWhile(() => !turned && count < 5000),
      tap(() => (now += cost(count++))),
    );
    for await (const item of toAsyncIterable(items, { capacity: source === resumed ? 1 : 10_000 })) void item;
    return count;
  }
  const resumed = pull(endless());

  it.each<[string, Observable<number>]>([
    ['an array', pull(new Array<number>(10_000).fill(0))],
    ['an iterable that demand resumes for each item', resumed],
    [
      'an async iterable that needs only microtasks',
      pull(async function* () {
        yield* endless();
      }),
    ],
    ['a chain of short sources', pull([1]).pipe(repeat())],
  ])('lets the event loop run during %s', async (_, source) => {
    expect(await firstRun(source, () => 1)).toBe(5);
  });

  it('notices when cheap items turn dear', async () => {
    const count = await firstRun(pull(endless()), (index) => (index < 1000 ? 0 : 10));
    expect(count).toBeGreaterThan(1000);
    expect(count).toBeLessThanOrEqual(1016);
  });

  it('resumes at once when demand returns', async () => {
    const stage = await watch(pull([1, 2, 3]), 0).settled();
    expect(stage.values).toEqual([]);
    stage.allow(2);
    expect(stage.values).toEqual([1, 2]);
  });

  it.each([[['setImmediate']], [['setImmediate', 'MessageChannel']]])('gets through without %j', async (names) => {
    const saved = Object.fromEntries(names.map((name) => [name, (globalThis as any)[name]]));
    for (const name of names) (globalThis as any)[name] = undefined;
    const result = await outcomeOf(pull([1, 2, 3]).pipe(tap(() => (now += 10)))).finally(() =>
      Object.assign(globalThis, saved),
    );
    expect(result).toEqual({ values: [1, 2, 3] });
  });
});
