import { of } from 'rxjs';
import { pack } from '../../../src/codec/pack.js';
import { makeExecutor, type Executor } from '../../../src/core/plan/executor.js';
import { Pool } from '../../../src/executors/pool/pool.js';
import type { Thread } from '../../../src/executors/pool/types.js';
import { parallelFlatMap, parallelMap, workerModule } from '../../../src/index.js';
import type { Request, RunReply, RunRequest } from '../../../src/worker/run/protocol.js';
import { AWAITING, CALLING, LOADING, PROGRESS, STATE } from '../../../src/core/plan/signals.js';
import { warnings } from '../../support/resources.js';
import { outcomeOf } from '../../support/streams.js';

// The pool in virtual time, over threads that do only what the test says: for long waits, and for races.

class HandThread implements Thread {
  readonly calls: { request: Request; answer(reply?: RunReply): void }[] = [];
  killed = false;

  call(request: Request): Promise<RunReply | undefined> {
    return new Promise((answer) => this.calls.push({ request, answer }));
  }

  async kill(): Promise<void> {
    this.killed = true;
  }

  get runs(): { request: RunRequest; signals: Int32Array; answer(reply?: RunReply): void }[] {
    return this.calls.flatMap(({ request, answer }) =>
      request.type === 'run' ? { request, answer, signals: request.signals as Int32Array } : [],
    );
  }
}

let threads: HandThread[];
let executor: Executor;
let messages: string[];
const pass = (ms: number): Promise<void> => jest.advanceTimersByTimeAsync(ms);
const packed = (...values: unknown[]) => pack(values, 0, values.length, []);

beforeEach(() => {
  jest.useFakeTimers();
  messages = warnings();
  threads = [];
  const spawn = (): Thread => threads[threads.push(new HandThread()) - 1];
  executor = makeExecutor(new Pool({ spawn, sharesMemory: true, base: '' }, { threads: 1, idleTimeout: Infinity }));
});
afterEach(() => jest.useRealTimers());

it('replaces a thread that is silent for no reason, and in the end gives up', async () => {
  const outcome = outcomeOf(of(1).pipe(parallelMap((x) => x, { executor })));
  await pass(29_000);
  expect(threads.map(({ killed }) => killed)).toEqual([false]);
  await pass(12 * 32_000);
  expect((await outcome).error).toMatchObject({
    code: 'ERR_WORKER_DIED',
    message: expect.stringContaining('stopped answering'),
  });
  expect([threads.length, messages.length, jest.getTimerCount()]).toEqual([12, 1, 0]);
});

it.each([CALLING, AWAITING])(
  'lets an item with no timeout hold its thread, and warns once of a stream that waits (state %i)',
  async (state) => {
    void outcomeOf(of(1).pipe(parallelMap((x) => x, { executor })));
    await pass(0);
    threads[0].runs[0].signals[STATE] = state;
    await pass(40_000);
    expect(messages).toEqual([]);
    void outcomeOf(of(2).pipe(parallelMap((x) => x, { executor })));
    await pass(40_000);
    expect(messages).toEqual([expect.stringContaining('while another stream waits')]);
    expect(threads.map(({ killed }) => killed)).toEqual([false]);
  },
);

it('warns once of a module that is slow to load, and does not time it out', async () => {
  void outcomeOf(
    of(1).pipe(parallelMap(workerModule<{ task(x: number): number }>('/slow.js').task, { executor, timeout: 100 })),
  );
  await pass(0);
  threads[0].runs[0].signals[STATE] = LOADING;
  await pass(40_000);
  expect(messages).toEqual([expect.stringMatching(/loading.*slow\.js/)]);
  expect(threads[0].killed).toBe(false);
});

it('does not resume a generator that paused just as it was told to give up', async () => {
  const options = { executor, range: 2, timeout: 100, recover: (error: any) => [error.code] };
  const outcome = outcomeOf(of(1, 2).pipe(parallelFlatMap((x) => [x], options)));
  await pass(0);
  const [{ signals, answer }] = threads[0].runs;
  signals[STATE] = AWAITING;
  signals[PROGRESS] = 1;
  await pass(200);
  expect(threads[0].calls.at(-1)!.request).toMatchObject({ type: 'abandon', at: 1 });
  answer({
    segments: [
      { count: 1, values: packed('a') },
      { count: 0, values: packed('b') },
    ],
    ms: 200,
    skip: [1],
  });
  await pass(0);
  expect(threads[0].runs).toHaveLength(1);
  expect(await outcome).toEqual({ values: ['a', 'b', 'ERR_TIMEOUT'] });
});
