import type { Processor, Worker, WorkerOptions } from 'bullmq';
import type { Redis } from 'ioredis';
import type { Peers } from '../redis/peers.js';
import { delay } from '../common/timing.js';

type TakeJob = Worker['moveToActive'];

const RETRY_MS = 500;

/**
 * A lost worker's slices are back in the queue within the lock's duration and two checks. Locks can be short because
 * tasks never run on the thread that renews them. `JobHandler`, not BullMQ, decides when a slice has stalled too often.
 */
const OPTIONS = {
  lockDuration: 6000,
  lockRenewTime: 2000,
  stalledInterval: 1000,
  maxStalledCount: 1000,
  drainDelay: 2,
  runRetryDelay: RETRY_MS,
  removeOnComplete: { count: 0 },
  removeOnFail: { count: 0 },
  autorun: false,
} satisfies Partial<WorkerOptions>;

/** A BullMQ worker that has yet to be run. It takes no slice ahead, which another worker might have begun sooner. */
export function createBullmqWorker(
  { bullmq }: Peers,
  queue: string,
  connection: Redis,
  concurrency: number,
  processor: Processor,
): Worker {
  class PacedWorker extends bullmq.Worker {
    // When Redis refuses to hand over a job, as it does when it is full, BullMQ asks again without a pause.
    protected override async moveToActive(...args: Parameters<TakeJob>): ReturnType<TakeJob> {
      try {
        return await super.moveToActive(...args);
      } catch (error) {
        await delay(RETRY_MS);
        throw error;
      }
    }
  }
  return new PacedWorker(queue, processor, { ...OPTIONS, connection, concurrency });
}
