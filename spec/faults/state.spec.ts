import { concat, NEVER, of, Subject, take } from 'rxjs';
import { inlineExecutor, parallelFlatMap, parallelMap, parallelTransform, pull } from '../../src/index.js';
import { manualExecutor } from '../../src/testing.js';
import { poolOf, warnings, workers } from '../support/resources.js';
import { naturals, outcomeOf, until, upTo } from '../support/streams.js';
import { cells, meet, meetingOf } from '../support/tasks.js';
import { node } from '../support/program.js';

const [SETUPS, TEARDOWNS, ITEMS] = [0, 1, 2];
const counted = (shared: Int32Array) => ({
  context: shared,
  setup: (counts: Int32Array) => (Atomics.add(counts, 0, 1), counts),
  teardown: async (counts: Int32Array) => {
    await new Promise((resolve) => setTimeout(resolve, 5));
    Atomics.add(counts, 1, 1);
  },
});

describe.each([
  ['threads', () => poolOf(2)],
  ['inlineExecutor', inlineExecutor],
])('on %s', (_, makeExecutor) => {
  it('completion waits for a teardown of each setup', async () => {
    const counts = cells(2);
    await outcomeOf(pull(upTo(100)).pipe(parallelMap((n) => n, { ...counted(counts), executor: makeExecutor() })));
    expect(counts[SETUPS]).toBeGreaterThan(0);
    expect(counts[TEARDOWNS]).toBe(counts[SETUPS]);
  });

  it('neither runs for a stream with no items', async () => {
    const counts = cells(2);
    await outcomeOf(pull([]).pipe(parallelMap((n) => n, { ...counted(counts), executor: makeExecutor() })));
    expect([...counts]).toEqual([0, 0]);
  });

  it.each(['an error', 'unsubscription', 'close'])('teardown runs after %s, and close waits for it', async (ending) => {
    const executor = makeExecutor();
    const counts = cells(3);
    const task = (n: number, _i: number, shared: Int32Array): number => {
      Atomics.add(shared, 2, 1);
      if (n < 0) throw new Error('negative');
      return n;
    };
    const source = concat(of(1, ending === 'an error' ? -1 : 2), NEVER);
    const outcome = outcomeOf(
      source.pipe(parallelMap(task, { ...counted(counts), executor }), take(ending === 'close' ? 3 : 2)),
    );
    await (ending === 'close' ? until(() => counts[ITEMS] === 2) : outcome);
    await executor.close();
    expect(counts[SETUPS]).toBeGreaterThan(0);
    expect(counts[TEARDOWNS]).toBe(counts[SETUPS]);
  });

  it('an error from a teardown that comes too late gives one warning', async () => {
    const executor = makeExecutor();
    const messages = warnings();
    const teardown = () => Promise.reject(new Error('no flush'));
    await outcomeOf(
      pull(naturals).pipe(
        parallelMap((n) => n, { executor, teardown }),
        take(1000),
      ),
    );
    await executor.close();
    expect(messages).toEqual([expect.stringContaining('no flush')]);
  });

  it('a running item and a paused generator get their signal when the stream ends, before teardown', async () => {
    const executor = makeExecutor();
    const counts = cells(3);
    async function* task(n: number, _i: number, shared: Int32Array, { signal }: { signal: AbortSignal }) {
      const aborted = new Promise((resolve) =>
        signal.addEventListener('abort', () => resolve(Atomics.add(shared, 0, 1))),
      );
      Atomics.add(shared, 2, 1);
      if (n === 0) await aborted;
      for (;;) yield n;
    }
    const teardown = (shared: Int32Array) => Atomics.store(shared, 1, Atomics.load(shared, 0));
    const options = {
      executor,
      context: counts,
      teardown,
      abortable: true as const,
      concurrency: 2,
      outputCapacity: 1,
    };
    const subscription = of(0, 1).pipe(parallelFlatMap(task, options)).subscribe();
    await until(() => counts[2] === 2);
    subscription.unsubscribe();
    await executor.close();
    expect(counts[0]).toBe(2);
    expect(counts[1]).toBeGreaterThan(0);
  });

  it('a task gets a fourth argument only under abortable', async () => {
    const executor = makeExecutor();
    const countArguments = (...args: unknown[]): number => args.length;
    const run = (abortable: boolean) =>
      outcomeOf(of(1).pipe(parallelMap(countArguments, { executor, abortable, context: 0 })));
    expect([await run(false), await run(true)]).toEqual([{ values: [3] }, { values: [4] }]);
  });

  it('parallelTransform has setup too', async () => {
    const shared = cells(3).fill(2);
    await outcomeOf(
      parallelTransform(shared, shared, (n, _i, factor) => n * factor, { executor: makeExecutor(), setup: () => 5 }),
    );
    expect([...shared]).toEqual([10, 10, 10]);
  });
});

it.each([
  ['threads', () => poolOf(2)],
  ['inlineExecutor', inlineExecutor],
  ['manualExecutor', manualExecutor],
])('close with drain on %s refuses new streams and waits for the running ones', async (_, makeExecutor) => {
  const executor: any = makeExecutor();
  const source = new Subject<number>();
  const doubled = parallelMap((n: number) => n * 2, { executor });
  const outcome = outcomeOf(source.pipe(doubled));
  let closed = false;
  const closing = executor.close({ drain: true }).then(() => (closed = true));
  expect(await outcomeOf(of(1).pipe(doubled))).toMatchObject({ error: { code: 'ERR_CLOSED' } });
  source.next(21);
  expect(closed).toBe(false);
  source.complete();
  await executor.runAll?.();
  await closing;
  expect(await outcome).toEqual({ values: [42] });
});

it('a plain close ends the streams that a draining one waits for', async () => {
  const executor = poolOf(1);
  const outcome = outcomeOf(NEVER.pipe(parallelMap((n) => n, { executor })));
  const draining = executor.close({ drain: true });
  await Promise.all([executor.close(), draining]);
  expect(await outcome).toMatchObject({ error: { code: 'ERR_CLOSED' } });
});

it("completion waits for the teardown in the worker of an item's last try", async () => {
  warnings();
  const dieOnce = (n: number, _: number, died: Int32Array): number => (Atomics.add(died, 0, 1) ? n : process.exit(1));
  const teardown = () => new Promise((_, reject) => setTimeout(reject, 50, new Error('no flush')));
  const output = of(1).pipe(parallelMap(dieOnce, { executor: poolOf(1), context: cells(1), teardown }));
  expect(await outcomeOf(output)).toMatchObject({ values: [1], error: { message: 'no flush' } });
});

it('workers that die without their teardown give one warning', async () => {
  const messages = warnings();
  const options = { executor: poolOf(1), teardown: () => undefined, recover: () => [] };
  expect(await outcomeOf(of(1, 2).pipe(parallelMap((n) => (n === 1 ? process.exit(1) : n), options)))).toEqual({
    values: [2],
  });
  expect(messages).toEqual([expect.stringContaining('before its teardown')]);
});

it("a teardown that holds its thread past the grace is not stopped for another stream's sake", async () => {
  const executor = poolOf(1, { idleTimeout: 0 });
  const counts = cells(2);
  const teardown = (shared: Int32Array): void => {
    Atomics.store(shared, 0, 1);
    Atomics.wait(shared, 1, 0, 1500);
    Atomics.store(shared, 0, 2);
  };
  const other = concat(of(1), NEVER)
    .pipe(parallelMap((n) => n, { executor }))
    .subscribe();
  await outcomeOf(
    pull(naturals).pipe(
      parallelMap((n) => n, { executor, context: counts, teardown }),
      take(1),
    ),
  );
  await until(() => counts[0] === 1);
  other.unsubscribe();
  await executor.close();
  expect(counts[0]).toBe(2);
});

it('a teardown keeps the process alive after its stream has been left', async () => {
  const { stdout, code } = await node(
    '-e',
    `
    const { concat, NEVER, of, take } = require('rxjs');
    const { parallelMap } = require('rxjs-parallel');
    const teardown = () => new Promise((resolve) => setTimeout(resolve, 300)).then(() => console.log('flushed'));
    concat(of(1), NEVER).pipe(parallelMap((n) => n, { teardown }), take(1)).subscribe();
  `,
  );
  expect({ stdout, code }).toEqual({ stdout: 'flushed\n', code: 0 });
});

describe('idleTimeout', () => {
  it('releases the threads, and they come back for the next stream', async () => {
    const { started, live } = workers();
    const executor = poolOf(2, { idleTimeout: 20 });
    for (const round of [1, 2]) {
      const { values } = await outcomeOf(of(1, 2).pipe(parallelMap(meet, { executor, context: meetingOf(2) })));
      expect(new Set(values).size).toBe(2);
      await until(() => live.size === 0);
      expect(started).toHaveLength(2 * round);
    }
  });

  it('loses no stream that arrives just as a thread goes', async () => {
    const messages = warnings();
    const executor = poolOf(1, { idleTimeout: 1 });
    for (const n of upTo(12)) {
      expect(await outcomeOf(of(n).pipe(parallelMap((x) => x, { executor, retries: 0 })))).toEqual({ values: [n] });
      await new Promise((resolve) => setTimeout(resolve, n % 4));
    }
    expect(messages).toEqual([]);
  });

  it('keeps a thread for a stream that is only silent', async () => {
    const source = new Subject<number>();
    const options = { executor: poolOf(1, { idleTimeout: 0 }), setup: () => ({ calls: 0 }) };
    const outcome = outcomeOf(source.pipe(parallelMap((_n, _i, state) => ++state.calls, options)));
    source.next(1);
    await outcomeOf(of(1).pipe(parallelMap((n) => n, options)));
    await new Promise((resolve) => setTimeout(resolve, 30));
    source.next(1);
    source.complete();
    expect(await outcome).toEqual({ values: [1, 2] });
  });

  it('is checked', () => expect(() => poolOf(1, { idleTimeout: -1 })).toThrow(RangeError));
});
