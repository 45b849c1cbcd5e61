import { randomUUID } from 'node:crypto';
import type { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { BEAT_MS, LEASE_MS, type Keys, type Reply, type Ticket } from './protocol.js';
import { addressOf, atMost, connect, execute, isRejection, reasonOf, type Connection, type Peers } from './redis.js';
import { fromBytes } from './values.js';

/** Reads that wait at Redis together, so that the rate of replies is not bound by the round trip. */
const READS = 8;
const READ_SECONDS = 2;
/** A connection that has been silent for this many beats is made again. */
const DEAF_BEATS = 8;
const TIDY_MS = 2000;

export interface LinkOwner {
  received(reply: Reply): void;
  /** Redis has turned the client away, or sent what cannot be read. */
  broken(reason: string): void;
  /** A connection has closed. It will be made again, unless the link is closed. */
  dropped(): void;
}

/** A client's two connections to Redis: one for commands, and one that waits for replies. */
export class Link {
  readonly id = randomUUID();
  readonly redis: Redis;
  readonly queue: Queue;
  readonly address: string;
  /** Goes up whenever a connection is made again, which excuses whatever has been lost. */
  epoch = 0;
  /** The latest failure since Redis was last reached. */
  fault?: string;
  /** Whether there are workers, who renew the queue's own keys. */
  attended = false;
  closed = false;
  private readonly reader: Redis;
  private readonly chores = new Set<Promise<void>>();
  private heard = { bytes: 0, beatsAgo: 0 };

  constructor(
    peers: Peers,
    connection: Connection,
    readonly keys: Keys,
    private readonly owner: LinkOwner,
  ) {
    this.redis = connect(peers, connection);
    this.reader = connect(peers, connection);
    this.address = addressOf(this.redis);
    for (const each of [this.redis, this.reader]) {
      each.on('error', this.note).on('close', () => this.closed || owner.dropped());
      each.on('ready', () => {
        this.epoch++;
        this.fault = undefined;
      });
    }
    // Nobody reads BullMQ's events, so few are kept.
    const options = {
      connection: this.redis,
      streams: { events: { maxLen: 100 } },
      defaultJobOptions: { removeOnComplete: true, removeOnFail: true },
    };
    this.queue = new peers.bullmq.Queue(keys.queue, options).on('error', this.note);
    for (let k = 0; k < READS; k++) void this.read();
  }

  get ready(): boolean {
    return this.redis.status === 'ready' && this.reader.status === 'ready';
  }

  readonly note = (error: unknown): void => {
    if (this.closed) return;
    this.fault = reasonOf(this.redis, error);
    if (isRejection(error)) this.owner.broken(this.fault);
  };

  /** Call at each beat. A connection that a router has forgotten never closes by itself. */
  listen(): void {
    const bytes = this.reader.stream?.bytesRead ?? 0;
    this.heard = { bytes, beatsAgo: bytes === this.heard.bytes ? this.heard.beatsAgo + 1 : 0 };
    if (this.heard.beatsAgo !== DEAF_BEATS) return;
    for (const each of [this.redis, this.reader]) each.stream?.destroy();
  }

  /** Renews the queue's own keys. Tells whether every reply that was sent before the call has been taken. */
  async renew(): Promise<boolean> {
    const batch = this.redis.pipeline().llen(this.keys.replies(this.id));
    for (const key of this.keys.bookkeeping) batch.pexpire(key, LEASE_MS);
    return (await execute(batch))[0] === 0 && this.ready;
  }

  /** Adds a job that expires unless it is renewed, since there may be no worker to remove it after a crash. */
  async add(id: string, ticket: Ticket): Promise<void> {
    await this.queue.add(ticket.export, ticket, { jobId: id });
    await Promise.all([this.redis.pexpire(this.keys.job(id), LEASE_MS), this.attended || this.renew()]);
  }

  /** Keeps the link until `work` is done, or has had its chance. */
  tidy(work: Promise<unknown>): void {
    const chore = atMost(this.ready ? TIDY_MS : 0, work).then(() => void this.chores.delete(chore));
    this.chores.add(chore);
  }

  async tidied(): Promise<void> {
    while (this.chores.size > 0) await Promise.all(this.chores);
  }

  /** Whether the connections keep the process alive. */
  hold(held: boolean): void {
    for (const { stream } of [this.redis, this.reader]) stream?.[held ? 'ref' : 'unref']();
  }

  close(): void {
    this.closed = true;
    this.redis.disconnect();
    this.reader.disconnect();
    // BullMQ 5 throws an uncaught error if a queue's set-up fails after it is closed. Until it is ready, it holds nothing.
    this.queue
      .waitUntilReady()
      .then(() => this.queue.close())
      .catch(this.note);
  }

  private async read(): Promise<void> {
    while (!this.closed) {
      const popped = await this.reader.blpopBuffer(this.keys.replies(this.id), READ_SECONDS).catch((error) => {
        this.note(error);
        return new Promise<null>((resolve) => setTimeout(resolve, BEAT_MS, null).unref());
      });
      try {
        if (popped && !this.closed) this.owner.received(fromBytes(popped[1]) as Reply);
      } catch (error) {
        this.owner.broken(`a worker's reply cannot be read: ${reasonOf(this.redis, error)}`);
      }
    }
  }
}
