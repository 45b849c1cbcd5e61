import { randomUUID } from 'node:crypto';
import { ParallelError } from '../../../codec/parallel-error.js';
import { unpackThrown } from '../../../codec/thrown.js';
import type { Client } from '../../../core/plan/executor.js';
import type { Job, Outcome } from '../../../core/plan/job.js';
import { keepsIndexes, type Plan, type PlanStep } from '../../../core/plan/plan.js';
import { warnOnce } from '../../../core/warn.js';
import { failedOutcome } from '../../wire.js';
import { execute, storeField, totalLength } from '../redis/commands.js';
import { isCommandRefused, remedyForRefusal } from '../redis/errors.js';
import { PLAN_FIELD } from '../common/keys.js';
import { FIRST_VERSION, jobIdOf, NEWEST_VERSION, SECOND_VERSION } from '../common/protocol.js';
import type { Reply, Result, StoredFollower, StoredFusion, Ticket } from '../common/protocol.js';
import { LEASE_MS } from '../common/timing.js';
import { checkReports } from './file-parts.js';
import { JobCodec, type EncodedSlice } from './job-codec.js';
import { LossTracker } from './loss-tracker.js';
import { encodeStep, type EncodedPlan } from './plan-encoding.js';
import type { QueueClient } from './queue-client.js';

/** A job that has no reply yet. Its bytes are kept, because Redis may lose them. */
interface PendingJob {
  readonly id: string;
  readonly job: Job;
  readonly slice: EncodedSlice;
  /** All the steps of its plan. */
  readonly steps: readonly RemoteStream[];
  readonly losses: LossTracker;
  /** Set while it is on its way to Redis. */
  sending?: Promise<void>;
  /** Why its ticket was not added, the last time that it was sent. */
  error?: unknown;
}

/** One step, as its client keeps it in Redis. The first reply to a job settles it, and any other is dropped. */
export class RemoteStream {
  readonly id = randomUUID();
  private readonly plan: EncodedPlan;
  private readonly codec: JobCodec;
  private readonly pending = new Map<string, PendingJob>();
  private jobsSubmitted = 0;
  private queue?: QueueClient;
  /** Set while the plan is on its way to Redis. */
  private sendingPlan?: Promise<void>;
  private isClosed = false;
  /** Set once a worker of an earlier release has died twice in a later step, where it cannot say at which item. */
  private runsAlone = false;
  /** For a writer's step: set once a worker has refused it, after which the client encodes. */
  private isDeclined = false;

  constructor(
    plan: Plan,
    private readonly step: PlanStep,
    readonly client: Client,
    private readonly hasFolder: boolean,
  ) {
    this.plan = encodeStep(plan, step, hasFolder);
    this.codec = new JobCodec(step);
  }

  get hasPendingJobs(): boolean {
    return this.pending.size > 0;
  }

  /** Sends the plan, and the jobs that were submitted while the queue was being opened. Later calls do nothing. */
  start(queue: QueueClient): void {
    if (this.queue) return;
    this.queue = queue;
    this.sendPlan(queue);
    for (const pending of this.pending.values()) this.send(queue, pending);
  }

  /** `steps` are all those of its plan. */
  submit(job: Job, steps: readonly RemoteStream[]): void {
    if (this.isDeclined) return this.client.settle(job, passedOn(job));
    const slice = this.encode(
      job,
      steps.filter(({ isDeclined }) => !isDeclined),
    );
    if ('segments' in slice) return this.client.settle(job, slice);
    const id = jobIdOf(this.id, this.jobsSubmitted++);
    const pending: PendingJob = { id, job, slice, steps, losses: new LossTracker() };
    this.pending.set(pending.id, pending);
    if (this.queue) this.send(this.queue, pending);
  }

  receive(reply: Reply): void {
    const pending = this.pending.get(reply.id);
    if (!pending) return;
    this.pending.delete(reply.id);
    if ('refusal' in reply) {
      this.handleRefusal(pending, reply.refusal);
    } else if ('failure' in reply) {
      this.client.fail(unpackThrown(reply.failure));
    } else if (reply.reports?.some(Boolean)) {
      this.settleIfFilesAgree(pending.job, reply).catch((error) => this.isClosed || this.client.fail(error));
    } else {
      this.client.settle(pending.job, this.decode(pending.job, reply));
    }
  }

  /**
   * Renews the leases of the stream and its jobs, and sends again whatever Redis no longer has. That one rule covers
   * a restart, a failover, a lease that ran out, and a reply that was lost with its connection.
   */
  async renew(queue: QueueClient): Promise<void> {
    const { connections, keys, replies } = queue;
    const wasPlanSent = !this.sendingPlan;
    const sent = [...this.pending.values()].filter(({ sending }) => !sending);
    const key = keys.stream(this.id);
    const batch = connections.control.pipeline().pexpire(key, LEASE_MS).hexists(key, PLAN_FIELD);
    for (const { id } of sent) batch.pexpire(keys.bullmq(id), LEASE_MS);
    const [, hasPlan, ...hasJob] = await execute(batch);
    if (this.isClosed) return;
    if (wasPlanSent && !hasPlan) this.sendPlan(queue);
    for (const [index, pending] of sent.entries()) {
      if (hasJob[index] || !this.pending.has(pending.id)) continue;
      const action = pending.losses.missed(replies, connections.generation);
      if (action === 'resend') this.send(queue, pending);
      if (action === 'fail') this.client.fail(vanishedError(queue, pending));
    }
  }

  /** A job that is running cannot be removed. Its worker stops when it finds the stream's hash gone. */
  close(): void {
    const { queue } = this;
    const pending = [...this.pending.values()];
    this.isClosed = true;
    this.pending.clear();
    if (!queue || queue.connections.isClosed) return;
    const removeHash = (): Promise<unknown> => queue.connections.control.unlink(queue.keys.stream(this.id));
    const removals = pending.map(async ({ id, sending }) => {
      await sending;
      await queue.removeJob(id);
    });
    // An upload that is under way makes the hash again.
    queue.cleanUp(Promise.all([removeHash(), this.sendingPlan, ...removals]).then(removeHash));
  }

  private async settleIfFilesAgree(job: Job, result: Result): Promise<void> {
    const doAgree = await checkReports(job, result.reports!);
    // With no segments, the job is sent again, and then ends at the block that is at fault.
    if (!this.isClosed) this.client.settle(job, doAgree ? this.decode(job, result) : { segments: [], ms: 0, bytes: 0 });
  }

  private fusionOf({ step, handBackAt }: Job, steps: readonly RemoteStream[]): StoredFusion | undefined {
    if (steps.length === 1 || this.runsAlone) return undefined;
    const stored = steps.map(({ id, plan }): StoredFollower => ({ stream: id, export: plan.export }));
    const indexed = steps.slice(step, -1).findIndex((each) => !keepsIndexes(each.step));
    const followers = stored.slice(step + 1);
    const leaders = stored.slice(0, step);
    return {
      followers,
      leaders,
      indexed: indexed < 0 ? followers.length : indexed,
      eager: handBackAt !== 1,
      handBackAt,
    };
  }

  private decode(job: Job, result: Result): Outcome {
    const outcome = this.codec.decode(job, result);
    const cannotBlame = outcome.lost?.depth && job.diedAt && (result.workerVersion ?? 0) < NEWEST_VERSION;
    this.runsAlone ||= Boolean(cannotBlame);
    return cannotBlame ? { ...outcome, lost: undefined } : outcome;
  }

  private encode(job: Job, steps: readonly RemoteStream[]): EncodedSlice | Outcome {
    try {
      return this.codec.encode(job, this.fusionOf(job, steps));
    } catch (error) {
      return failedOutcome(error, job.count > 1 || this.step.type.name === 'read');
    }
  }

  private handleRefusal({ job, slice }: PendingJob, refusal: string): void {
    // The client can parse and encode by itself, and the other stages' own jobs show whether anything else is wrong.
    const { name } = this.step.type;
    if (name === 'read' && this.hasFolder) warnOnce(describeUnreadFolder(refusal));
    if (name === 'read') return this.client.settle(job, { segments: [], ms: 0, bytes: 0, declined: true });
    this.isDeclined = name === 'encode';
    if (this.isDeclined) return this.client.settle(job, passedOn(job));
    const feature = this.plan.newFeature ?? slice.newFeature;
    const isWorkerTooOld = feature !== undefined && refusal.includes('format version');
    const reason = isWorkerTooOld
      ? `The stream has ${feature}, which needs format version ${SECOND_VERSION}, and the worker runs an earlier ` +
        'release of rxjs-parallel. Upgrade the workers.'
      : refusal;
    this.client.fail(new ParallelError('ERR_TASK_LOAD', `A worker refused the job. ${reason}`));
  }

  private sendPlan(queue: QueueClient): void {
    this.sendingPlan = this.upload(queue, "a stream's context", PLAN_FIELD, [this.plan.bytes]).then(() => {
      this.sendingPlan = undefined;
    });
  }

  private send(queue: QueueClient, pending: PendingJob): void {
    pending.error = undefined;
    pending.sending = this.uploadAndEnqueue(queue, pending).then(() => {
      pending.sending = undefined;
      pending.losses.sent(queue.connections.generation);
    });
  }

  /** The ticket goes last, so that a worker that takes it finds the plans and the slice. */
  private async uploadAndEnqueue(queue: QueueClient, pending: PendingJob): Promise<void> {
    const { slice, steps } = pending;
    // This also keeps the write out of `submit`, where its fixed cost would be charged to the items and shrink slices.
    await Promise.all(steps.map(({ sendingPlan }) => sendingPlan));
    await this.upload(queue, 'a slice', pending.id, slice.parts);
    // Once a job has its reply, the buffers of its blocks may be filled again, so what was sent may be other bytes.
    if (!this.pending.has(pending.id)) return;
    const ticket: Ticket = {
      version: (this.plan.newFeature ?? slice.newFeature) ? SECOND_VERSION : FIRST_VERSION,
      clientVersion: NEWEST_VERSION,
      client: queue.id,
      stream: this.id,
      module: steps.find(({ plan }) => plan.module !== undefined)!.plan.module!,
      export: this.plan.export,
    };
    await queue.addJob(pending.id, ticket).catch((error: unknown) => {
      // The next renewal misses the job, and sends it again.
      pending.error = error;
      queue.connections.listener.onError(error);
    });
  }

  /** Ends the stream if Redis will not take the value. */
  private async upload(queue: QueueClient, what: string, field: string, value: readonly Uint8Array[]): Promise<void> {
    try {
      await queue.uploads.run({
        what,
        bytes: totalLength(value),
        command: (redis) => storeField(queue.connections.peers, redis, queue.keys.stream(this.id), field, value),
        isCancelled: () => this.isClosed,
      });
    } catch (error) {
      if (!this.isClosed) this.client.fail(error);
    }
  }
}

/** As from a writer's step that has left all its items to the calling thread. */
function passedOn({ items, offset, count }: Job): Outcome {
  const values = Array.from({ length: count }, (_, position) => ({ item: items[offset + position] }));
  return { segments: [{ count, values }], ms: 0, bytes: 0 };
}

function describeUnreadFolder(refusal: string): string {
  return (
    `A worker does not read the shared folder, so the client parses the file, which is slower. ${refusal} ` +
    'Start every worker with --data.'
  );
}

function vanishedError({ keys, connections }: QueueClient, { error }: PendingJob): ParallelError {
  const queue = `the queue "${keys.queue}" at ${connections.address}`;
  const message = isCommandRefused(error)
    ? `Cannot add a job to ${queue}: ${connections.reasonOf(error)}. ${remedyForRefusal(error)}.`
    : `Jobs vanish from ${queue} with no reply. Check that only rxjs-parallel-worker reads this queue, ` +
      "that Redis evicts no keys, and the workers' logs.";
  return new ParallelError('ERR_CONNECTION', message);
}
