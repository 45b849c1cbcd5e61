import { outsideZone } from '../../core/async-context.js';
import type { Backend, Client, Session } from '../../core/plan/executor.js';
import type { Job, Outcome } from '../../core/plan/job.js';
import type { Plan } from '../../core/plan/plan.js';
import { Teardowns } from '../../core/plan/teardowns.js';
import { warn } from '../../core/warn.js';
import { HAS_CLOSURES, IS_NODE } from '../../platform/build-flags.js';
import { CANCELLED, QUEUED, STATE, STOP } from '../../core/plan/signals.js';
import { findCulprit, stateLostAtEnd, stateLostOutcome } from './culprit.js';
import { askForHandBack } from './hand-back.js';
import { JobSender } from './job-sender.js';
import { Placement, STUCK_LOAD } from './placement.js';
import { closeAt, finishAt, finishStream } from './stream-end.js';
import { StreamPlan } from './stream-plan.js';
import { OUT_OF_MEMORY, type Platform, type PoolLimits } from './types.js';
import { inspect, TICK_MS } from './watchdog.js';
import { WorkerSlot, type Loss, type PoolStream, type SentJob, type SlotEvents } from './worker-slot.js';

/**
 * Runs the jobs of any number of streams on a few threads. Each stream has at most two short jobs in each of its lanes,
 * and a thread takes jobs as they came, so streams take turns with no queue between them.
 */
export class Pool implements Backend, SlotEvents {
  protected readonly slots = new Set<WorkerSlot>();
  /** The streams with jobs in their queues. */
  private readonly waiting = new Set<PoolStream>();
  /** Of the threads that are being stopped. */
  private readonly retirements = new Set<Promise<void>>();
  protected readonly placement: Placement;
  private readonly sender: JobSender;
  private streamIds = 0;
  private isSending = false;
  /** Runs while a reply is due, which also keeps the process alive. */
  private watchdog?: ReturnType<typeof setInterval>;
  private onWatchdogStop?: () => void;
  private lastWarning?: string;

  constructor(
    private readonly platform: Platform,
    protected readonly limits: PoolLimits,
  ) {
    this.sender = new JobSender(platform, (sent, outcome) => this.replied(sent, outcome));
    this.placement = new Placement(this.slots, limits.threads, (...reservation) => this.addSlot(...reservation));
  }

  /** A stream that has waited for the pool brings its `streamPlan`. */
  open(plan: Plan, client: Client, streamPlan = new StreamPlan(plan, this.platform)): Session {
    const { threads } = this.limits;
    const stream: PoolStream = {
      id: this.streamIds++,
      plan: streamPlan,
      client,
      concurrency: client.concurrency ?? threads,
      timeout: plan.timeout,
      teardowns: new Teardowns(),
      queue: [],
      lanes: new Set(),
      partitionSlots: [],
      earlyFinishes: [],
      unchecked: new Set(),
      unexplainedDeaths: 0,
      pausedJobs: 0,
      closed: false,
    };
    const { depth, movesItems, codec } = streamPlan;
    return {
      threads,
      depth,
      movesItems,
      codec,
      begin: HAS_CLOSURES ? (): void => outsideZone(() => this.begin(stream)) : undefined,
      submit: (job) => outsideZone(() => this.enqueue(stream, job)),
      finish: () => outsideZone(() => this.finish(stream)),
      close: () => outsideZone(() => this.close(stream)),
    };
  }

  async shutDown(): Promise<void> {
    if (this.watchdog !== undefined) await new Promise<void>((resolve) => (this.onWatchdogStop = resolve));
    for (const slot of this.slots) void slot.retire();
    await Promise.all(this.retirements);
  }

  /** The stream has its first item. */
  protected begin({ plan }: PoolStream): void {
    plan.capture();
  }

  protected addSlot(reservedFor?: PoolStream, singleUse?: boolean): WorkerSlot {
    const slot = new WorkerSlot(this.platform, this, reservedFor, singleUse);
    this.slots.add(slot);
    return slot;
  }

  private enqueue(stream: PoolStream, job: Job): void {
    stream.queue.push(job);
    this.waiting.add(stream);
    this.sendWaiting();
  }

  /** Sends every queued job for which there is a lane. A job that is queued meanwhile is met by the same loops. */
  private sendWaiting(): void {
    if (this.isSending) return;
    this.isSending = true;
    for (const stream of this.waiting) {
      try {
        while (stream.queue.length > 0 && this.sendFirst(stream));
      } catch (error) {
        // No thread could be started.
        stream.client.fail(error);
      }
      if (stream.queue.length === 0) this.waiting.delete(stream);
    }
    this.isSending = false;
  }

  /** False if the stream's first job has to wait. */
  private sendFirst(stream: PoolStream): boolean {
    const pending = IS_NODE && stream.plan.closure?.pending;
    if (pending) {
      pending.then(() => this.sendWaiting(), stream.client.fail);
      return false;
    }
    const lane = this.placement.laneFor(stream, stream.queue[0]);
    if (!lane) return false;
    const job = stream.queue.shift() as Job;
    // Only a partition's job is ever given a thread that has gone.
    const { loss } = lane.slot;
    const failed = loss ? stateLostOutcome(loss) : this.sender.send(stream, job, lane);
    if (IS_NODE && failed === 'later') stream.queue.unshift(job);
    else if (failed) stream.client.settle(job, failed as Outcome);
    else this.startWatchdog();
    return true;
  }

  private replied({ stream, job, lane: { slot } }: SentJob, outcome?: Outcome): void {
    if (outcome) {
      if (HAS_CLOSURES) failIfChanged(stream);
      if (IS_NODE && job.lastTry && stream.filledHeap) this.warnOfDeath(OUT_OF_MEMORY);
      if (slot.singleUse && slot.pausedJobs + slot.jobs.size === 0) this.vacate(slot);
      if (!stream.closed) stream.client.settle(job, outcome);
    }
    // A lane has fallen free with nothing to fill it, so a job that waits behind another can have it.
    for (const { jobs } of stream.lanes) {
      if (stream.lanes.size >= stream.concurrency || stream.queue.length > 0) break;
      if (jobs.length > 1) this.move(jobs[1]);
    }
    this.sendWaiting();
    if (stream.lanes.size < stream.concurrency && slot.jobs.size === 0) askForHandBack(stream);
    this.stopWatchdogIfIdle();
  }

  /** Ends every stream's part in a single-use slot, which is then retired. */
  private vacate(slot: WorkerSlot): void {
    for (const stream of slot.streams) {
      slot.streams.delete(stream);
      const finishing = stream.plan.needsFinish ? finishAt(slot, stream) : Promise.resolve();
      const close = (): void => void (slot.retired || this.closeAt(slot, stream, false));
      if (stream.plan.needsFinish) stream.earlyFinishes.push(finishing);
      finishing.then(close, close);
    }
  }

  /** Finds another lane for those of the jobs that have not begun. All leave first, or one could rejoin the lane. */
  private move(...jobs: SentJob[]): void {
    const isMovable = ({ cursor, partition, isMoved }: Job): boolean =>
      cursor === undefined && partition === undefined && !isMoved;
    const recalled = jobs.filter((sent) => isMovable(sent.job) && this.sender.recall(sent));
    for (const { stream, job } of recalled) if (!stream.closed) this.enqueue(stream, job);
  }

  private finish(stream: PoolStream): Promise<void> | undefined {
    const { plan } = stream;
    const loss = stream.partitionSlots.find((slot) => slot?.loss)?.loss;
    if (loss) throw stateLostAtEnd(loss, stream);
    if (HAS_CLOSURES) plan.closure?.checkUnchanged(true);
    const isDone = HAS_CLOSURES && !plan.hasTeardown && stream.unchecked.size + stream.earlyFinishes.length === 0;
    if (!plan.needsFinish || isDone) return undefined;
    const slots = [...this.slots].filter(({ streams }) => streams.has(stream));
    this.startWatchdog();
    return finishStream(stream, slots).finally(() => this.stopWatchdogIfIdle());
  }

  private close(stream: PoolStream): void {
    stream.closed = true;
    stream.queue.length = 0;
    clearTimeout(stream.handBackTimer);
    for (const finishing of stream.earlyFinishes.splice(0)) finishing.catch(stream.teardowns.failedLate);
    const running = new Set<WorkerSlot>();
    // Last first, so that a job that stops does not let the one behind it begin.
    for (const sent of [...stream.lanes].flatMap(({ jobs }) => jobs).reverse()) {
      if (this.sender.recall(sent)) continue;
      sent.signals[STOP] = CANCELLED;
      running.add(sent.lane.slot);
      this.sender.drop(sent);
    }
    for (const slot of this.slots) {
      const hasStream = slot.streams.has(stream) || (slot.reservedFor === stream && !slot.singleUse);
      if (hasStream) this.closeAt(slot, stream, running.has(slot) || stream.pausedJobs > 0);
    }
  }

  private closeAt(slot: WorkerSlot, stream: PoolStream, urgent: boolean): void {
    closeAt(slot, stream, urgent, () => {
      const isUnused = slot.streams.size + slot.owedTeardowns.size === 0;
      if (slot.reservedFor && isUnused) void slot.retire();
      else slot.retireWhenIdle(this.limits.idleTimeout);
      this.stopWatchdogIfIdle();
    });
    this.startWatchdog();
  }

  retiring(slot: WorkerSlot): void {
    const retired = slot.retired as Promise<void>;
    this.slots.delete(slot);
    this.retirements.add(retired);
    void retired.then(() => this.retirements.delete(retired));
  }

  lost(slot: WorkerSlot, loss: Loss): void {
    const keptState = [...slot.streams].filter(({ partitionSlots }) => partitionSlots.includes(slot));
    // A stream that has lost state with the thread tells of its death.
    const isTold = keptState.length + slot.owedTeardowns.size > 0;
    const onUnexplained = (): unknown => isTold || this.warnOfDeath(loss.reason);
    const outcomes = [...findCulprit(slot, loss, onUnexplained)].filter(([sent]) => !sent.dropped);
    for (const [sent] of outcomes) this.sender.drop(sent);
    // A paused generator's cursor may outlive its slot, and should not keep these too.
    slot.jobs.clear();
    slot.streams.clear();
    for (const [{ stream, job }, outcome] of outcomes) if (!stream.closed) stream.client.settle(job, outcome);
    for (const stream of keptState) if (!stream.closed) stream.client.failAfterResults?.(stateLostAtEnd(loss, stream));
    this.sendWaiting();
  }

  /** For a death that no item is to blame for. */
  private warnOfDeath(reason?: string): void {
    if (reason === this.lastWarning) return;
    this.lastWarning = reason;
    const [when, lookFor] =
      IS_NODE && reason === OUT_OF_MEMORY
        ? ['with no one item to blame', 'a leak: something that the task keeps from item to item']
        : ['between items', 'a timer or a promise that a task left behind'];
    warn(`A worker ${reason} ${when}, and is replaced. No result is lost. Look for ${lookFor}.`);
  }

  private startWatchdog(): void {
    if (this.watchdog !== undefined) return;
    let last = performance.now();
    let previousMs = TICK_MS;
    this.watchdog = setInterval(() => {
      const elapsedMs = performance.now() - last;
      last += elapsedMs;
      // Posted signals that came while this thread was held up may still be unread, so one late tick is not charged in
      // full.
      this.tick(this.platform.sharesMemory ? elapsedMs : Math.min(elapsedMs, previousMs));
      previousMs = elapsedMs;
    }, TICK_MS);
  }

  private tick(elapsedMs: number): void {
    const { placement } = this;
    const someIdle = placement.leastLoad === 0;
    for (const slot of [...this.slots]) inspect(slot, elapsedMs, someIdle);
    // A job that has its lane to itself may still be waiting behind another stream's long item.
    for (const slot of placement.sharedSlots) {
      if (!slot.stuck && !someIdle) continue;
      for (const sent of [...slot.jobs.values()].slice(slot.stuck ? 0 : 1)) {
        const { jobs } = sent.lane;
        const leadsItsLane = jobs[0] === sent && sent.signals[STATE] === QUEUED;
        if (leadsItsLane && placement.leastLoad < (slot.stuck ? STUCK_LOAD : 1)) this.move(...jobs);
      }
    }
    this.stopWatchdogIfIdle();
  }

  private stopWatchdogIfIdle(): void {
    for (const slot of this.slots) if (slot.awaitsReplies) return;
    clearInterval(this.watchdog);
    this.watchdog = undefined;
    this.onWatchdogStop?.();
  }
}

/** Ends a stream whose captured values the calling thread has changed. */
function failIfChanged({ plan, client, closed }: PoolStream): void {
  try {
    if (!closed) plan.closure?.checkUnchanged(false);
  } catch (error) {
    client.fail(error);
  }
}
