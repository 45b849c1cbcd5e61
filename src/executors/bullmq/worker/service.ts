import { randomUUID } from 'node:crypto';
import type { Job as BullmqJob, Worker } from 'bullmq';
import type { RedisOptions } from 'ioredis';
import type { Executor } from '../../../core/plan/executor.js';
import { threadPool } from '../../threads/thread-pool.js';
import { Connections } from '../redis/connections.js';
import { checkServerMode, remedyIfLasting } from '../redis/errors.js';
import { loadPeers, type Peers } from '../redis/peers.js';
import { Keys } from '../common/keys.js';
import { isOwnJob, moduleName } from '../common/protocol.js';
import { QueueLease } from '../common/queue-lease.js';
import { HEARTBEAT_MS, waitAtMost } from '../common/timing.js';
import { registerWorker, unregisterWorker } from '../common/worker-registry.js';
import { createBullmqWorker } from './bullmq-worker.js';
import { JobHandler, type HandlerOptions } from './job-handler.js';
import { JobStore } from './job-store.js';
import { preload } from './preload.js';

export interface ServiceOptions extends HandlerOptions {
  connection: RedisOptions;
  queue: string;
  threads: number;
}

/** A worker that is told to stop waits this long for a Redis that is down. */
const HEARTBEATS_BEFORE_GIVING_UP = 5;
/** A worker that has failed gives its teardowns this long. One that was told to stop waits for them. */
const POOL_CLOSE_MS = 2000;

/**
 * Serves a queue until `stopRequested` resolves, then finishes its slices. Rejects if the module does not load, or if
 * the server or the queue cannot be used.
 */
export async function serve(options: ServiceOptions, stopRequested: Promise<void>): Promise<void> {
  const pool = threadPool({ threads: options.threads });
  try {
    const [peers] = await Promise.all([loadPeers(), preload(pool, options.url, options.threads)]);
    await new Service(options, peers, pool).run(stopRequested);
    await pool.close();
  } finally {
    await waitAtMost(POOL_CLOSE_MS, pool.close());
  }
}

class Service {
  private readonly id = randomUUID();
  private readonly keys: Keys;
  private readonly connections: Connections;
  private readonly lease: QueueLease;
  private readonly handler: JobHandler;
  /** Made once the server and the queue have been found fit for use. */
  private worker?: Worker;
  private isStopping = false;
  private isChecking = false;
  private heartbeatsWithoutAnswer = 0;
  /** What has been logged since Redis last worked, so that an outage does not fill the log. */
  private readonly loggedErrors = new Set<string>();
  private announcedGeneration = -1;
  /** These end `run` without waiting for the slices. */
  private giveUp!: () => void;
  private fail!: (error: Error) => void;
  private readonly aborted = new Promise<void>((resolve, reject) => ([this.giveUp, this.fail] = [resolve, reject]));

  constructor(
    private readonly options: ServiceOptions,
    private readonly peers: Peers,
    pool: Executor,
  ) {
    this.keys = new Keys(options.queue);
    this.connections = new Connections(peers, options.connection, { onError: this.report });
    this.lease = new QueueLease(this.connections.control, this.keys);
    this.handler = new JobHandler(new JobStore(this.connections, this.keys), pool, options);
  }

  async run(stopRequested: Promise<void>): Promise<void> {
    const heartbeat = setInterval(() => this.onHeartbeat(), HEARTBEAT_MS);
    void this.check();
    try {
      await Promise.race([stopRequested.then(() => this.finishSlices()), this.aborted]);
    } finally {
      this.isStopping = true;
      clearInterval(heartbeat);
      if (this.worker?.isRunning()) this.worker.close(true).catch(() => undefined);
      this.connections.close();
    }
  }

  private async finishSlices(): Promise<void> {
    const { control } = this.connections;
    this.isStopping = true;
    this.options.log('Finishing its slices.');
    if (!this.worker || (control.status !== 'ready' && !this.handler.isBusy)) return;
    unregisterWorker(control, this.keys, this.id, this.options.concurrency).catch(this.report);
    await this.worker.close();
    await this.lease.renew().catch(this.report);
  }

  private onHeartbeat(): void {
    if (++this.heartbeatsWithoutAnswer > HEARTBEATS_BEFORE_GIVING_UP && this.isStopping) this.giveUp();
    this.connections.resetIfSilent();
    void this.check();
  }

  /** Renews the lease and the registration, and stops ended streams. The first check to pass starts the work. */
  private async check(): Promise<void> {
    const { control } = this.connections;
    if (this.isChecking) return;
    this.isChecking = true;
    try {
      if (!this.worker) checkServerMode(await control.info('server'));
      await Promise.all([this.lease.renew(), this.handler.closeEndedStreams()]);
      this.heartbeatsWithoutAnswer = 0;
      if (this.isStopping) return;
      await registerWorker(control, this.keys, this.id, this.options.concurrency);
      await (this.worker ??= this.startWorker()).waitUntilReady();
      this.announce();
    } catch (error) {
      this.report(error);
    } finally {
      this.isChecking = false;
    }
  }

  private startWorker(): Worker {
    const { connections, options } = this;
    const process = (job: BullmqJob, token?: string): Promise<void> =>
      isOwnJob(job) ? this.handler.handle(job) : this.handBack(job, token);
    const worker = createBullmqWorker(this.peers, options.queue, connections.control, options.concurrency, process);
    worker.on('error', this.report);
    worker.on('failed', (job, error) => {
      options.log(`Job ${JSON.stringify(job?.id)} failed. ${connections.reasonOf(error)}.`);
    });
    // Run on a connection whose set-up has failed, BullMQ's loop would spin and never yield.
    worker
      .waitUntilReady()
      .then(() => worker.run())
      .catch((error: unknown) => this.isStopping || this.fail(new Error(this.describe(error))));
    return worker;
  }

  /** Another application has begun to use the queue. Its job goes back to the front, and this worker stops. */
  private async handBack(job: BullmqJob, token?: string): Promise<never> {
    this.isStopping = true;
    try {
      await this.worker?.pause(true);
      await job.moveToWait(token);
      this.report(await this.lease.giveUp('a job has come that is not from rxjs-parallel'));
    } catch (error) {
      this.fail(new Error(this.describe(error)));
    }
    // Any other end would have BullMQ remove the job.
    throw new this.peers.bullmq.WaitingError();
  }

  /** Says that it is serving, at the start and after each reconnection. */
  private announce(): void {
    const { generation, address, isReady } = this.connections;
    const { url, queue, threads, log } = this.options;
    if (generation === this.announcedGeneration || !isReady) return;
    this.announcedGeneration = generation;
    this.loggedErrors.clear();
    log(`Serving "${moduleName(url)}" on the queue "${queue}" at ${address}, threads: ${threads}.`);
  }

  private readonly report = (error: unknown): void => {
    const message = this.describe(error);
    const remedy = remedyIfLasting(error);
    if (remedy) return this.fail(new Error(`${message} ${remedy}.`));
    if (this.isStopping || this.loggedErrors.has(message)) return;
    this.loggedErrors.add(message);
    this.options.log(message);
  };

  private describe(error: unknown): string {
    return `Redis at ${this.connections.address}: ${this.connections.reasonOf(error)}.`;
  }
}
