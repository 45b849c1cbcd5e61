import { ParallelError } from '../../codec/parallel-error.js';
import { expected } from '../../core/check.js';
import type { Client } from '../../core/plan/executor.js';
import { Pool } from '../pool/pool.js';
import type { PoolLimits, Thread, ThreadEvents } from '../pool/types.js';
import { webThread } from './web-thread.js';
import type { WorkerSource } from './worker-source.js';

export type WebPool = Pick<Pool, 'open' | 'shutDown'>;

/** A pool of Web Workers. One that cannot start ends the pool's streams. */
export function webPool(limits: PoolLimits, { start, remedy }: WorkerSource): WebPool {
  const clients = new Set<Client>();
  const refusal = (reason: unknown): Error =>
    new ParallelError('ERR_TASK_LOAD', `A Web Worker did not start: ${String(reason)}. ${remedy}`);

  const spawn = (events: ThreadEvents): Thread => {
    try {
      const worker = start() as Worker | undefined;
      if (!worker?.terminate) throw expected('workerModule', 'a function that returns a Worker', worker);
      return webThread(worker, events, (reason) => {
        events.died('');
        for (const client of [...clients]) client.fail(refusal(reason));
      });
    } catch (error) {
      throw refusal(error);
    }
  };

  const pool = new Pool({ spawn, sharesMemory: globalThis.crossOriginIsolated === true, base: '' }, limits);
  return {
    open(plan, client, streamPlan) {
      const session = pool.open(plan, client, streamPlan);
      clients.add(client);
      const { close } = session;
      session.close = (): void => {
        clients.delete(client);
        close();
      };
      return session;
    },
    shutDown: () => pool.shutDown(),
  };
}
