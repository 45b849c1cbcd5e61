import { ParallelError } from '../../codec/parallel-error.js';
import { outsideZone } from '../../core/async-context.js';
import { included } from '../../core/engine/start/included-engine.js';
import type { Client, Session } from '../../core/plan/executor.js';
import type { Plan } from '../../core/plan/plan.js';
import { warnIfSlow } from '../../core/warn.js';
import { StreamPlan } from '../pool/stream-plan.js';
import type { PoolLimits } from '../pool/types.js';
import { startEarly, type EarlyWorker } from './early-worker.js';
import type { webPool, WebPool } from './web-pool.js';
import type { WorkerSource } from './worker-source.js';

const SLOW_LOAD_MS = 10_000;
const SLOW_LOAD_WARNING = 'A stream has waited 10 s for a file of the build. Check that the server sends it.';

/** What the page has loaded so far. A pool that is made later does not wait for it again. */
let makePool: typeof webPool | undefined;
let loadedWorkers: WorkerSource | undefined;

/** A `webPool` whose code is loaded by the page's first stream. A function for `source` loads the embedded workers. */
export function startPool(limits: PoolLimits, source: WorkerSource | (() => Promise<WorkerSource>)): WebPool {
  let pool: WebPool | undefined;
  /** The first worker is fetched at the same time as the pool's code, and not after it. */
  let earlyWorker: EarlyWorker | undefined;

  function takeEarlyWorker(): EarlyWorker | undefined {
    const worker = earlyWorker;
    earlyWorker = undefined;
    return worker;
  }

  function poolIfLoaded(): WebPool | undefined {
    const workers = typeof source === 'function' ? loadedWorkers : source;
    if (workers) pool ??= makePool?.(limits, { ...workers, start: () => takeEarlyWorker() ?? workers.start() });
    return pool;
  }

  async function loadPool(): Promise<WebPool> {
    try {
      const loading = Promise.all([
        import('./pool-and-engine.js'),
        typeof source === 'function' ? source() : undefined,
      ]);
      const [late, workers] = await warnIfSlow(loading, SLOW_LOAD_MS, SLOW_LOAD_WARNING);
      included.Engine = late.Engine;
      makePool = late.webPool;
      loadedWorkers ??= workers;
      return poolIfLoaded()!;
    } catch (cause) {
      throw notLoaded(cause);
    }
  }

  function openEarly(plan: Plan, client: Client): Session {
    // The context is read now and the closures at the first item, however long the pool takes to come.
    const streamPlan = new StreamPlan(plan, {});
    const { depth, movesItems, codec } = streamPlan;
    let session: Session | undefined;
    let isClosed = false;
    let ownWorker: EarlyWorker | undefined;
    return {
      threads: limits.threads,
      depth,
      movesItems,
      codec,
      loading: loadPool().then((loaded) => {
        if (!isClosed) session = loaded.open(plan, client, streamPlan);
      }),
      begin(): void {
        streamPlan.capture();
        if (pool || earlyWorker || typeof source === 'function') return;
        earlyWorker = ownWorker = outsideZone(() => startEarly(source));
      },
      submit: (job) => session!.submit(job),
      finish: () => session!.finish!(),
      close(): void {
        isClosed = true;
        const isOwnWorkerUnused = ownWorker !== undefined && ownWorker === earlyWorker;
        if (isOwnWorkerUnused) takeEarlyWorker()?.terminate();
        session?.close();
      },
    };
  }

  return {
    open: (plan, client) => poolIfLoaded()?.open(plan, client) ?? openEarly(plan, client),
    shutDown: async () => pool?.shutDown(),
  };
}

function notLoaded(cause: unknown): ParallelError {
  return new ParallelError(
    'ERR_TASK_LOAD',
    `A file of rxjs-parallel did not load: ${String(cause)}. ` +
      'Check that every file of the build is served, and reload the page.',
    { cause },
  );
}
