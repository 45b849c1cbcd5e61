import { NEVER, of, Subject, take, takeUntil, tap } from 'rxjs';
import { parallelFlatMap, parallelMap, parallelTransform, pull, threadPool } from '../../../src/index.js';
import { poolOf, realProcess, workers } from '../../support/resources.js';
import { naturals, outcomeOf, until, upTo } from '../../support/streams.js';
import { cells, meet, meetingOf } from '../../support/tasks.js';

/** Never returns, once it has said that it has begun. */
function spin(_value: unknown, _index: number, begun: Int32Array): never {
  for (begun[0] = 1; ;) Atomics.wait(begun, 0, 1);
}

async function spinLate(_value: unknown, _index: number, begun: Int32Array): Promise<never> {
  await new Promise((resolve) => setTimeout(resolve));
  for (begun[0] = 1; ;) Atomics.wait(begun, 0, 1);
}

const SPINS: [string, (value: unknown, index: number, begun: Int32Array) => unknown][] = [
  ['at once', spin],
  ['after an await', spinLate],
];

describe('threadPool', () => {
  it('runs its threads on piscina, started on first use', async () => {
    const { started } = workers();
    const executor = poolOf(2);
    await new Promise((resolve) => setImmediate(resolve));
    expect(started).toEqual([]);
    const task = (): unknown[] => [require('piscina').isWorkerThread, process.mainModule?.filename];
    expect(await outcomeOf(of(0).pipe(parallelMap(task, { executor })))).toEqual({
      values: [[true, expect.stringMatching(/piscina.dist.worker\.js$/)]],
    });
  });

  it('passes env, execArgv and resourceLimits on', async () => {
    const executor = poolOf(1, {
      env: { COLOUR: 'red' },
      execArgv: ['--no-deprecation'],
      resourceLimits: { maxOldGenerationSizeMb: 99 },
    });
    const task = (): unknown[] => [
      process.env.COLOUR,
      process.execArgv,
      require('node:worker_threads').resourceLimits.maxOldGenerationSizeMb,
    ];
    expect(await outcomeOf(of(0).pipe(parallelMap(task, { executor })))).toEqual({
      values: [['red', ['--no-deprecation'], 99]],
    });
  });

  it.each([
    [{ threads: 0 }, RangeError],
    [{ threads: 1.5 }, RangeError],
    [{ threads: '2' }, TypeError],
    [{ thread: 2 }, TypeError],
    [{ execArgv: '--inspect' }, TypeError],
    [{ env: 'A=1' }, TypeError],
    [{ resourceLimits: { maxOldGenerationSizeMb: -1 } }, RangeError],
    [{ resourceLimits: { heap: 1 } }, TypeError],
  ])('refuses %p at the call', (options, type) => {
    expect(() => threadPool(options as any)).toThrow(type);
  });
});

describe('streams on one pool', () => {
  it.each([undefined, 1, 2 ** 20])(
    'both advance when one is endless, and one leaving spares the other (range %s)',
    async (range) => {
      const executor = poolOf(1);
      const counts = [0, 0];
      const [first, second] = [range, undefined].map((each, k) =>
        pull(naturals)
          .pipe(parallelMap((x) => x, { executor, range: each }))
          .subscribe((x) => (counts[k] += x === counts[k] ? 1 : NaN)),
      );
      await until(() => counts[0] > 100 && counts[1] > 100);
      first.unsubscribe();
      const [stopped, before] = counts;
      await until(() => counts[1] > before + 200_000);
      second.unsubscribe();
      expect(counts[0]).toBe(stopped);
    },
  );

  it("let a worker's timers run between the slices of an endless one", async () => {
    const executor = poolOf(1);
    const context = cells(2);
    const busy = (_x: number, _index: number, shared: Int32Array): unknown =>
      Atomics.wait(shared, 1, 0, 3) && Atomics.add(shared, 0, 1);
    const endless = pull(naturals)
      .pipe(parallelMap(busy, { executor, context, range: 1 }))
      .subscribe();
    await until(() => context[0] > 5);
    const slicesMissed = async (_x: number, _index: number, shared: Int32Array): Promise<number> => {
      const before = shared[0];
      await new Promise((resolve) => setTimeout(resolve));
      return shared[0] - before;
    };
    const { values } = await outcomeOf(pull(upTo(10)).pipe(parallelMap(slicesMissed, { executor, context })));
    endless.unsubscribe();
    expect(Math.max(...values)).toBeLessThan(5);
  });

  it("let the calling thread's timers run when the subscriber is the slower side", async () => {
    const executor = poolOf(1);
    const cell = cells(1);
    let seen = 0;
    const slow = (): void => void Atomics.wait(cell, 0, 0, 3);
    const stop = new Subject<void>();
    const input = new Subject<number>();
    const count = (): unknown => ++seen === 5 && setTimeout(() => stop.next());
    const outcome = outcomeOf(
      input.pipe(
        parallelMap((x) => x, { executor, range: 1 }),
        tap(slow),
        tap(count),
        takeUntil(stop),
      ),
    );
    upTo(2000).forEach((x) => input.next(x));
    expect((await outcome).values.length).toBeLessThan(12);
  });

  it.each(SPINS)('get past a thread that is stuck %s, while the other is busy', async (_when, task) => {
    const executor = poolOf(2);
    const context = cells(1);
    const stuck = of(0).pipe(parallelMap(task, { executor, context })).subscribe();
    await until(() => context[0]);
    const endless = pull(naturals)
      .pipe(parallelMap((x) => x, { executor }))
      .subscribe();
    expect(await outcomeOf(pull(upTo(5000)).pipe(parallelMap((x) => x, { executor, range: 100 })))).toEqual({
      values: upTo(5000),
    });
    endless.unsubscribe();
    stuck.unsubscribe();
  });

  it("do not lose a long item's thread when a neighbour completes", async () => {
    const executor = poolOf(1);
    const neighbour = new Subject<number>();
    const first = new Promise((resolve) =>
      neighbour.pipe(parallelFlatMap((x) => [x], { executor })).subscribe(resolve),
    );
    neighbour.next(1);
    await first;
    const context = cells(2);
    const long = async (_x: number, _index: number, runs: Int32Array): Promise<number> => {
      await new Promise((resolve) => setTimeout(resolve));
      Atomics.add(runs, 0, 1);
      Atomics.wait(runs, 1, 0, 1500);
      return runs[0];
    };
    const outcome = outcomeOf(of(0).pipe(parallelMap(long, { executor, context })));
    await until(() => context[0]);
    neighbour.complete();
    expect(await outcome).toEqual({ values: [1] });
  });
});

describe('spreading work', () => {
  it('shares dear items that follow cheap ones among the workers', async () => {
    const executor = poolOf(2);
    await outcomeOf(of(0, 1).pipe(parallelMap(meet, { executor, range: 1, context: meetingOf(2) })));
    const task = (x: number, _index: number, cell: Int32Array): unknown =>
      x >= 10_000 && Atomics.wait(cell, 0, 0, 40) && require('node:worker_threads').threadId;
    const dear = (
      await outcomeOf(pull(upTo(10_020)).pipe(parallelMap(task, { executor, context: cells(1) })))
    ).values.slice(10_000);
    const share = dear.filter((thread) => thread === dear[0]).length;
    expect(Math.min(share, 20 - share)).toBeGreaterThanOrEqual(5);
  });

  it.each([1, 3, 12])('reaches a concurrency of %i on two threads, and never exceeds it', async (concurrency) => {
    const task = async (_x: number, _index: number, gauge: Int32Array): Promise<number> => {
      const running = Atomics.add(gauge, 0, 1) + 1;
      if (running >= gauge[2]) gauge[1] = 1;
      do await new Promise((resolve) => setTimeout(resolve));
      while (gauge[1] === 0);
      Atomics.sub(gauge, 0, 1);
      return running;
    };
    const options = { executor: poolOf(2), concurrency, capacity: 1000, context: cells(3).fill(concurrency, 2) };
    expect(Math.max(...(await outcomeOf(pull(upTo(150)).pipe(parallelMap(task, options)))).values)).toBe(concurrency);
  });
});

describe('unsubscribing', () => {
  it.each([
    [undefined, false],
    [1000, false],
    [1000, true],
  ])('stops a slice at its next item, and keeps the thread (range %s, items throw: %p)', async (range, throws) => {
    const { started } = workers();
    const executor = poolOf(1);
    const state = cells(3);
    const task = (x: number, _index: number, context: { state: Int32Array; throws: boolean }): number => {
      Atomics.add(context.state, 0, 1);
      if (x === 500) Atomics.wait(context.state.fill(1, 2), 1, 0);
      if (context.throws) throw new Error('thrown');
      return x;
    };
    const subscription = pull(naturals)
      .pipe(parallelMap(task, { executor, range, context: { state, throws }, recover: () => [] }))
      .subscribe();
    await until(() => state[2]);
    const ran = state[0];
    subscription.unsubscribe();
    Atomics.store(state, 1, 1);
    Atomics.notify(state, 1);
    await outcomeOf(of(0).pipe(parallelMap((x) => x, { executor })));
    expect([state[0], started.length]).toEqual([ran, 1]);
  });

  it('lets no item that is under way write in place', async () => {
    const executor = poolOf(1);
    const [data, context] = [cells(10), cells(2)];
    const task = (_x: number, _index: number, state: Int32Array): number => (
      (state[0] = 1),
      Atomics.wait(state, 1, 0),
      9
    );
    const subscription = parallelTransform(data, data, task, { executor, context }).subscribe();
    await until(() => context[0]);
    subscription.unsubscribe();
    Atomics.store(context, 1, 1);
    Atomics.notify(context, 1);
    await executor.close();
    expect([...data]).toEqual(Array(10).fill(0));
  });

  it.each(SPINS)('replaces a thread that is stuck %s', async (_when, task) => {
    const { live, started } = workers();
    const executor = poolOf(1);
    const context = cells(1);
    const stuck = of(0).pipe(parallelMap(task, { executor, context })).subscribe();
    await until(() => context[0]);
    const next = outcomeOf(of(1).pipe(parallelMap((x) => x, { executor, retries: 0 })));
    stuck.unsubscribe();
    expect(await next).toEqual({ values: [1] });
    await until(() => !live.has(started[0]));
  });

  it("runs a paused generator's finally", async () => {
    const context = cells(1);
    const task = function* (_x: number, _index: number, closed: Int32Array): Generator<number> {
      try {
        for (;;) yield 1;
      } finally {
        closed[0]++;
      }
    };
    const executor = poolOf(1);
    await outcomeOf(of(0).pipe(parallelFlatMap(task, { executor, context }), take(3)));
    await executor.close();
    expect(context[0]).toBe(1);
  });
});

describe('closing', () => {
  it('ends busy, stuck, idle and later streams with ERR_CLOSED, and leaves no thread', async () => {
    const { live, started } = workers();
    const executor = poolOf(2);
    const context = cells(1);
    const recover = (): number[] => [];
    const streams = [
      of(0).pipe(parallelMap(spin, { executor, context })),
      ...[pull(naturals), NEVER].map(parallelMap((x: number) => x, { executor, recover })),
    ];
    const outcomes = streams.map((stream) => outcomeOf(stream));
    await until(() => context[0]);
    await Promise.all([executor.close(), executor.close()]);
    const count = started.length;
    outcomes.push(outcomeOf(streams[1]));
    expect((await Promise.all(outcomes)).map(({ error }) => error.code)).toEqual(Array(4).fill('ERR_CLOSED'));
    await until(() => live.size === 0);
    expect(started.length).toBe(count);
  });
});

it('leaves no task, context or listener behind 1,000 subscriptions', async () => {
  const onWarning = jest.fn();
  realProcess.on('warning', onWarning);
  const executor = poolOf(1);
  const remember = function self(x: number, _index: number, context: object): number[] {
    ((globalThis as any).refs ??= []).push(new WeakRef(context), new WeakRef(self));
    return [x, x, x];
  };
  const subscribe = (k: number) =>
    outcomeOf(
      of(k, k).pipe(parallelFlatMap(remember, { executor, context: { k }, outputCapacity: 2 }), take(k % 2 ? 1 : 6)),
    );
  await Promise.all(upTo(900).map(subscribe));
  for (const k of upTo(100)) await subscribe(k);
  const survivors = async (): Promise<number[]> => {
    const { refs } = globalThis as any;
    require('node:v8').setFlagsFromString('--expose-gc');
    const alive = (): number => refs.filter((ref: WeakRef<object>) => ref.deref()).length;
    for (let round = 0; round < 20 && alive() > 0; round++) {
      await new Promise((resolve) => setTimeout(resolve, 10));
      require('node:vm').runInNewContext('gc')();
    }
    return [refs.length, alive()];
  };
  const [[remembered, alive]] = (await outcomeOf(of(0).pipe(parallelMap(survivors, { executor })))).values;
  realProcess.off('warning', onWarning);
  expect(remembered).toBeGreaterThanOrEqual(2000);
  expect(alive).toBe(0);
  expect(onWarning).not.toHaveBeenCalled();
});
