import { randomUUID } from 'node:crypto';
import { ParallelError } from '../../codec/parallel-error.js';
import { unpackThrown } from '../../codec/thrown.js';
import type { Client } from '../../core/jobs/executor.js';
import type { Job, Outcome, Plan } from '../../core/jobs/job.js';
import { failedOutcome } from '../wire.js';
import type { Link } from './link.js';
import { LEASE_MS, PLAN_FIELD, VERSION, type Reply, type Ticket } from './protocol.js';
import { execute, store } from './redis.js';
import { Translation } from './translation.js';

/** A job that vanishes this often, over a connection that holds, ends its stream. */
const MAX_SENDS = 4;

/** A job that has no reply yet. Its order is kept, because Redis may lose it. */
interface Parcel {
  readonly id: string;
  readonly job: Job;
  readonly order: Buffer;
  /** Set while it is on its way to Redis. */
  sending?: Promise<void>;
  /** How often it has been sent in the link's `epoch`, and at how many audits since then it was missing. */
  sends: number;
  epoch: number;
  misses: number;
}

/** One stream, as its client keeps it in Redis. The first reply to a job settles it, and any other is dropped. */
export class RemoteStream {
  readonly id = randomUUID();
  private readonly translation: Translation;
  private readonly parcels = new Map<string, Parcel>();
  private ids = 0;
  private link?: Link;
  private closed = false;

  constructor(
    plan: Plan,
    readonly client: Client,
  ) {
    this.translation = new Translation(plan);
  }

  get waiting(): boolean {
    return this.parcels.size > 0;
  }

  attach(link: Link): void {
    this.link = link;
    this.storePlan(link);
    for (const parcel of this.parcels.values()) this.send(link, parcel);
  }

  submit(job: Job): void {
    let order: Buffer | Outcome;
    try {
      order = this.translation.encode(job);
    } catch (error) {
      order = failedOutcome(error, job.count > 1);
    }
    if ('segments' in order) return this.client.settle(job, order);
    const parcel: Parcel = { id: `${this.id}_${this.ids++}`, job, order, sends: 0, epoch: 0, misses: 0 };
    this.parcels.set(parcel.id, parcel);
    if (this.link) this.send(this.link, parcel);
  }

  receive(reply: Reply): void {
    const parcel = this.parcels.get(reply.id);
    if (!parcel) return;
    this.parcels.delete(reply.id);
    if ('refusal' in reply)
      this.client.fail(new ParallelError('ERR_TASK_LOAD', `A worker refused the job. ${reply.refusal}`));
    else if ('failure' in reply) this.client.fail(unpackThrown(reply.failure));
    else this.client.settle(parcel.job, this.translation.decode(parcel.job, reply));
  }

  /**
   * Renews the leases of the stream and its jobs, and sends again whatever Redis no longer has. That one rule covers a restart, a lease
   * that ran out, and a reply that was lost with its connection. `drained` says that no reply is waiting to be read.
   */
  async audit(link: Link, drained: boolean): Promise<void> {
    const key = link.keys.stream(this.id);
    const sent = [...this.parcels.values()].filter(({ sending }) => !sending);
    const batch = link.redis.pipeline().pexpire(key, LEASE_MS).hexists(key, PLAN_FIELD);
    for (const { id } of sent) batch.pexpire(link.keys.job(id), LEASE_MS);
    const [, planned, ...queued] = await execute(batch);
    if (this.closed) return;
    if (!planned) this.storePlan(link);
    sent.forEach((parcel, k) => {
      if (queued[k] || !drained || !this.parcels.has(parcel.id)) return;
      if (parcel.epoch !== link.epoch) parcel.sends = 1;
      // Its reply may be on the way, so it gets more time with each sending.
      if (++parcel.misses <= parcel.sends) return;
      if (parcel.sends < MAX_SENDS) return this.send(link, parcel);
      const cause =
        link.fault ?? 'Check that only rxjs-parallel-worker reads this queue, and that Redis evicts no keys';
      this.client.fail(
        new ParallelError(
          'ERR_CONNECTION',
          `Jobs vanish from the queue "${link.keys.queue}" at ${link.address} with no reply. ${cause}`,
        ),
      );
    });
  }

  /** A job that is running cannot be removed. Its worker stops when it finds the stream's hash gone. */
  close(): void {
    const { link } = this;
    const parcels = [...this.parcels.values()];
    this.closed = true;
    this.parcels.clear();
    if (!link || link.closed) return;
    const removals = parcels.map(async ({ id, sending }) => {
      await sending;
      await link.queue.remove(id);
    });
    link.tidy(Promise.all([link.redis.unlink(link.keys.stream(this.id)), ...removals]).then(() => link.renew()));
  }

  private storePlan(link: Link): void {
    store(link.redis, link.keys.stream(this.id), PLAN_FIELD, this.translation.plan).catch(link.note);
  }

  /** A failure is left to the audit. One connection carries both commands, so the order is there before its ticket. */
  private send(link: Link, parcel: Parcel): void {
    const ticket: Ticket = { version: VERSION, client: link.id, stream: this.id, ...this.translation.task };
    const stored = store(link.redis, link.keys.stream(this.id), parcel.id, parcel.order).catch(link.note);
    const added = link.add(parcel.id, ticket).catch(link.note);
    parcel.sends++;
    parcel.misses = 0;
    parcel.sending = Promise.all([stored, added]).then(() => {
      parcel.sending = undefined;
      parcel.epoch = link.epoch;
    });
  }
}
