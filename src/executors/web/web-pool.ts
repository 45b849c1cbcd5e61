import { ParallelError } from '../../codec/parallel-error.js';
import { expected } from '../../core/check.js';
import type { Backend, Client } from '../../core/plan/executor.js';
import { Pool } from '../pool/pool.js';
import type { PoolLimits, Thread, ThreadEvents } from '../pool/types.js';
import { webThread } from './web-thread.js';

/**
 * A pool of the Web Workers that `start` makes. One that cannot start ends the pool's streams, with `remedy` in their
 * error.
 */
export function webPool(limits: PoolLimits, start: () => unknown, remedy: string): Backend {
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
    open(plan, client) {
      const session = pool.open(plan, client);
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
