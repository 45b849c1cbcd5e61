import { expected } from '../../core/check.js';
import { includeEngine } from '../../core/engine/start/include-engine.js';
import { makeExecutor, type Client, type Executor } from '../../core/plan/executor.js';
import type { Job } from '../../core/plan/job.js';
import { nextTurn as sourceTurn } from '../../core/demand/time-box.js';
import { LocalSession } from './local-session.js';

/** An executor whose slices run when the test says. */
export type ManualExecutor = Executor & {
  /** The seqnums of the slices that wait to run, oldest first. */
  readonly pending: number[];
  /** Runs one waiting slice. Resolves once its results have been emitted, if it is their turn. */
  run(seqnum: number): Promise<void>;
  /** Runs slices, oldest first, until none waits. */
  runAll(): Promise<void>;
};

/** The default concurrency of its streams: enough that a test's few slices all wait at once. */
const THREADS = 16;

/**
 * An executor for tests of order: slices wait until the test runs them, on the calling thread.
 *
 * @example
 * const executor = manualExecutor();
 * of(1, 2).pipe(parallelMap((x) => -x, { executor, range: 1 })).subscribe(console.log);
 * await executor.run(1); // nothing yet
 * await executor.run(0); // -1, -2
 */
export function manualExecutor(): ManualExecutor {
  includeEngine();
  let waiting: { job: Job; local: LocalSession }[] = [];
  const teardowns = new Set<Promise<unknown>>();
  const clients = new Set<Client>();
  const received = (): number => [...clients].reduce((sum, client) => sum + (client.received?.() ?? 0), 0);
  /**
   * Waits for `ready` while items still come in: a pulled source may take many turns of the event loop to fill a slice.
   */
  const fill = async (ready: () => boolean): Promise<void> => {
    for (let before = -1; !ready() && before !== received(); await nextTurn()) before = received();
  };
  const runAt = async (place: number): Promise<void> => {
    const [{ job, local }] = waiting.splice(place, 1);
    await new Promise<void>((done) => local.run(job, done));
  };
  const controls = {
    get pending(): number[] {
      return waiting.map(({ job }) => job.seqnum);
    },
    async run(seqnum: number): Promise<void> {
      if (!controls.pending.includes(seqnum)) await fill(() => controls.pending.includes(seqnum));
      const place = controls.pending.indexOf(seqnum);
      if (place < 0)
        throw expected(
          'manualExecutor: run',
          `one of the pending seqnums [${controls.pending.join(', ')}]`,
          seqnum,
          RangeError,
        );
      await runAt(place);
    },
    async runAll(): Promise<void> {
      do {
        while (waiting.length > 0) await runAt(0);
        await fill(() => waiting.length > 0);
      } while (waiting.length > 0);
    },
  };
  return makeExecutor(
    {
      open(plan, client) {
        const local = new LocalSession(plan, client, teardowns);
        clients.add(client);
        const close = (): void => {
          clients.delete(client);
          waiting = waiting.filter((entry) => entry.local !== local);
          local.close();
        };
        return {
          threads: THREADS,
          depth: 1,
          local: true,
          submit: (job) => void waiting.push({ job, local }),
          finish: () => local.finish(),
          close,
        };
      },
      shutDown: () => Promise.all(teardowns).then(() => undefined),
    },
    controls,
  );
}

/**
 * Lets a pulled source that is waiting for the event loop go on. A message is used because fake timers leave it alone.
 */
async function nextTurn(): Promise<void> {
  for (let turn = 0; turn < 2; turn++) {
    // jsdom has no channels.
    if (typeof MessageChannel === 'undefined') {
      await new Promise<void>(sourceTurn);
      continue;
    }
    const { port1, port2 } = new MessageChannel();
    await new Promise((resolve) => {
      port1.onmessage = resolve;
      port2.postMessage(undefined);
    });
    port1.close();
  }
}
