import { randomUUID } from 'node:crypto';
import type { Queue } from 'bullmq';
import type { RedisOptions } from 'ioredis';
import { Connections, type ConnectionListener } from '../redis/connections.js';
import { checkServerMode } from '../redis/errors.js';
import type { Peers } from '../redis/peers.js';
import { Transfers } from '../redis/transfers.js';
import type { Keys } from '../common/keys.js';
import type { Reply, Ticket } from '../common/protocol.js';
import { EVENTS_KEPT, QueueLease } from '../common/queue-lease.js';
import { LEASE_MS, waitAtMost } from '../common/timing.js';
import { countThreads } from '../common/worker-registry.js';
import { ReplyReader } from './reply-reader.js';

/** What a clean-up has not removed by then is left to expire. */
const CLEAN_UP_MS = 2000;

export interface QueueListener extends ConnectionListener {
  onReply(reply: Reply): void;
}

/** A client's access to one queue, over three connections: for control, for uploads and for replies. */
export class QueueClient {
  readonly id = randomUUID();
  readonly connections: Connections;
  readonly uploads: Transfers;
  readonly replies: ReplyReader;
  /** The shortest that has been seen, or 0 until Redis has answered. */
  roundTripMs = 0;
  private readonly lease: QueueLease;
  private readonly cleanUps = new Set<Promise<void>>();
  private queue?: Queue;
  private hasWorkers = false;

  constructor(
    private readonly peers: Peers,
    options: RedisOptions,
    readonly keys: Keys,
    listener: QueueListener,
  ) {
    this.connections = new Connections(peers, options, listener);
    this.uploads = new Transfers(this.connections);
    this.replies = new ReplyReader(this.connections, keys.replies(this.id), listener.onReply);
    this.lease = new QueueLease(this.connections.control, keys);
  }

  /** Whether the server and the queue have been found fit for use. Nothing is written before that. */
  get isOpen(): boolean {
    return this.queue !== undefined;
  }

  /** Opens the queue if need be, and renews its lease. Gives the number of the workers' threads. */
  async refresh(): Promise<number> {
    const { control } = this.connections;
    if (!this.isOpen) checkServerMode(await control.info('server'));
    const began = performance.now();
    const [threads] = await Promise.all([countThreads(control, this.keys), this.lease.renew()]);
    this.roundTripMs = Math.min(this.roundTripMs || Infinity, performance.now() - began);
    this.hasWorkers = threads > 0;
    if (!this.isOpen && !this.connections.isClosed) this.open();
    return threads;
  }

  /** Adds a job that expires unless it is renewed, since there may be no worker to remove it after a crash. */
  async addJob(id: string, ticket: Ticket): Promise<void> {
    await this.queue?.add(ticket.export, ticket, { jobId: id });
    const expiry = this.connections.control.pexpire(this.keys.bullmq(id), LEASE_MS);
    // Adding may have made some of the queue's keys anew. Where there are workers, they put those on the lease.
    await Promise.all([expiry, this.hasWorkers || this.lease.renew()]);
  }

  /** A job that is running stays. */
  async removeJob(id: string): Promise<void> {
    await this.queue?.remove(id);
  }

  /** Keeps the connections until `work` is done, or has had its chance. */
  cleanUp(work: Promise<unknown>): void {
    const limitMs = this.connections.control.status === 'ready' ? CLEAN_UP_MS : 0;
    const done = waitAtMost(
      limitMs,
      work.then(() => this.lease.renew()),
    ).then(() => void this.cleanUps.delete(done));
    this.cleanUps.add(done);
  }

  async whenCleanedUp(): Promise<void> {
    while (this.cleanUps.size > 0) await Promise.all(this.cleanUps);
  }

  close(): void {
    const { queue } = this;
    this.connections.close();
    // BullMQ 5 throws an uncaught error if a queue's set-up fails after it is closed. Until then it holds nothing.
    queue
      ?.waitUntilReady()
      .then(() => queue.close())
      .catch(() => undefined);
  }

  private open(): void {
    this.queue = new this.peers.bullmq.Queue(this.keys.queue, {
      connection: this.connections.control,
      streams: { events: { maxLen: EVENTS_KEPT } },
      defaultJobOptions: { removeOnComplete: true, removeOnFail: true },
    });
    // These are the control connection's errors, which the listener has had already.
    this.queue.on('error', () => undefined);
    this.replies.start();
  }
}
