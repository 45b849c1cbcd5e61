import type { Session } from '../../plan/executor.js';
import { newJob, subJob, type Job, type KernelName } from '../../plan/job.js';
import { Slicer, type Supply } from '../../ranges/slicer.js';
import type { FusionPolicy } from '../fusion/fusion-policy.js';
import type { Holdings } from '../holdings.js';
import type { Input, InputRequest } from '../input.js';
import type { Output } from '../results/output.js';
import type { Settings } from '../settings.js';
import { OrderedJobs, type JobQueue } from './job-queue.js';
import { PartitionedJobs } from './partitioned-jobs.js';
import { SliceSize } from './slice-size.js';

/** A job is sent to wait behind another only if it should take no more than this many times the target. */
const SEND_AHEAD_FACTOR = 4;
/** A slice of `rangeAuto` is handed back once it has run for this many times the target. */
const BUDGET_FACTOR = 2;
const MAX_PAUSED_JOBS_PER_WORKER = 2;

/** The rest of the stage, as the dispatcher needs it. */
export interface StageMembers {
  readonly kernel: KernelName;
  readonly settings: Settings;
  readonly session: Session;
  readonly input: Input;
  /** The items to chop: those that wait in `input`, or the places of a shared array. */
  readonly supply: Supply<unknown>;
  readonly held: Holdings;
  readonly output: Output;
  readonly fusion: FusionPolicy;
  /** Asks for another call of `sendNext`, with `flush`. */
  wake(): void;
  failAt(index: number, error: unknown): void;
}

/** Decides when the waiting items are chopped, and when a job is sent. */
export class Dispatcher {
  readonly slicer: Slicer<unknown>;
  readonly queue: JobQueue;
  readonly sliceSize: SliceSize;
  /** The items in the latest job. */
  lastSize = 0;
  private readonly auto: boolean;
  /** What `rangeAuto` aims for now: a job's time, a job's items, and how many items to chop at once. */
  private targetMs = 0;
  private jobSize = 1;
  private chopSize = 1;
  private flushScheduled = false;

  constructor(private readonly stage: StageMembers) {
    const { settings, supply, held, wake, failAt } = stage;
    const { policy, partitionBy } = settings;
    const { concurrency } = this;
    this.auto = policy.kind === 'auto';
    this.sliceSize = new SliceSize(settings);
    this.queue = partitionBy ? new PartitionedJobs(concurrency, partitionBy, held, failAt) : new OrderedJobs();
    this.slicer = new Slicer(
      supply,
      policy.kind === 'auto'
        ? { need: 1, cut: ({ length }) => Math.min(length, this.chopSize) }
        : policy.cutRule(concurrency, concurrency),
      wake,
    );
  }

  get concurrency(): number {
    return this.stage.settings.concurrency ?? this.stage.session.threads;
  }

  get hasIdleWorker(): boolean {
    return this.stage.held.runningJobs < this.concurrency;
  }

  /**
   * Sends one job, or returns false if none should go now. With `flush`, an idle worker may have a part-filled slice.
   */
  sendNext(flush: boolean): boolean {
    const { queue, auto, sliceSize } = this;
    const { session, held, fusion, kernel } = this.stage;
    this.updateSizes();
    while (!queue.next) if (!this.chopNext(flush)) return false;
    // A partition has one job at a time, so a short one would leave its worker waiting for a whole round trip.
    if (this.stage.settings.partitionBy && queue.next.count < this.jobSize / 2) this.chopNext(flush);
    const most = auto ? this.jobSize : Infinity;
    if (!this.maySend(queue.next, most)) return false;

    const job = queue.take(most);
    job.budgetMs = auto ? BUDGET_FACTOR * this.targetMs : Infinity;
    job.budgetBytes = auto || kernel === 'flatMap' ? sliceSize.maxBytes(this.concurrency) : Infinity;
    job.fusion = fusion.forJob(job);
    this.lastSize = job.count;
    held.runningJobs++;
    session.submit(job);
    return true;
  }

  /** Queues the items of a job that came back unfinished. If it `overran`, they are spread over all workers. */
  requeue(job: Job, overran: boolean): void {
    if (!overran || job.count === 0) return this.queue.add(job);
    const piece = this.sliceSize.restart(job.count, this.concurrency);
    for (let end = job.count; end > 0; end -= piece) {
      this.queue.add(subJob(job, Math.max(0, end - piece), Math.min(piece, end)));
    }
  }

  /** Takes the next `count` indexes for items that came already done, and returns the first. */
  skipIndexes(count: number): number {
    const { length } = this.stage.supply;
    // The items that wait came earlier, so they get their indexes first.
    if (length > 0) this.chop(length);
    this.stage.held.items += count;
    return (this.slicer.start += count) - count;
  }

  /** What is wanted of the source, given that `ready` items could be chopped now. */
  inputRequest(ready: number): InputRequest {
    const { auto, slicer, concurrency, chopSize, hasIdleWorker } = this;
    const { held, settings, fusion } = this.stage;
    const congested = this.isCongested();
    const couldFlush = auto && hasIdleWorker && ready > 0 && ready < chopSize;
    if (couldFlush && !congested && held.items < settings.capacity) this.scheduleFlush();
    const autoNotifyAt = hasIdleWorker && ready === 0 ? 1 : chopSize;
    return {
      concurrency,
      // Items that come already done never wait to be chopped, so only congestion holds them back.
      hasEnough: ready >= (auto ? chopSize : 1) || (congested && fusion.follows),
      starved: slicer.cutRule.wholeInput || (!auto && held.items === 0 && ready === 0),
      notifyAt: auto ? autoNotifyAt : slicer.need,
      notifyAtBytes: auto ? this.sliceSize.maxBytes(concurrency) : Infinity,
    };
  }

  private updateSizes(): void {
    const { sliceSize, queue, concurrency } = this;
    const { session, input, supply, settings, fusion } = this.stage;
    this.targetMs = sliceSize.targetMs(concurrency, fusion.leads, session.targetMs);
    if (!this.auto) return;
    const left = input.ending ? supply.length + queue.items : Infinity;
    const itemBytes = queue.next?.itemBytes ?? input.waiting.bytes / (supply.length || 1);
    this.jobSize = sliceSize.size(concurrency, this.targetMs, itemBytes, left);
    // Under partitionBy, what is chopped is dealt out to all workers.
    this.chopSize = settings.partitionBy ? this.jobSize * concurrency : this.jobSize;
  }

  private maySend({ start, count, cursor }: NonNullable<JobQueue['next']>, most: number): boolean {
    const { held, output } = this.stage;
    if (start > held.firstFailure) return false;
    // The job whose turn it is must always run: all that fills the pipe is waiting for it.
    if (start > output.turn && this.isCongested()) return false;
    return cursor === undefined ? this.hasPlaceFor(Math.min(count, most)) : this.hasIdleWorker;
  }

  /** Whether a job of `count` items could run now, or is short enough to wait at a worker behind another. */
  private hasPlaceFor(count: number): boolean {
    const { held, session, settings } = this.stage;
    if (this.hasIdleWorker) return true;
    if (settings.partitionBy || held.runningJobs >= this.concurrency * session.depth) return false;
    return this.sliceSize.estimateMs(count) <= SEND_AHEAD_FACTOR * this.targetMs;
  }

  /** Moves the next slice or round to the queue, if it is ready and could be sent. */
  private chopNext(flush: boolean): boolean {
    const { slicer, auto, hasIdleWorker } = this;
    const { held, settings, input } = this.stage;
    const ready = held.firstFailure === Infinity ? slicer.peek() : 0;
    if (ready === 0 || !this.hasPlaceFor(ready) || this.isCongested()) return false;
    const partFilled = auto && ready < this.chopSize && !input.ending;
    if (partFilled && !(hasIdleWorker && flush)) return false;

    // The capacity gives way to admit one whole slice or round.
    const unlimited = held.items === 0 || slicer.cutRule.wholeInput;
    const count = unlimited ? ready : Math.min(ready, settings.capacity - held.items);
    const mayShorten = auto && hasIdleWorker && count > 0;
    if (count < ready && !mayShorten) return false;
    this.chop(count);
    return true;
  }

  private chop(count: number): void {
    const { input, held, kernel } = this.stage;
    const bytesBefore = input.waiting.bytes;
    const slices = this.slicer.chop(count);
    const itemBytes = Math.ceil((bytesBefore - input.waiting.bytes) / count);
    const whole = !this.auto && kernel === 'reduce';
    held.items += count;
    held.bytes += count * itemBytes;
    for (const { seqnum, start, stride, count, items } of slices.reverse()) {
      this.queue.add(newJob(start, items, { seqnum, stride, count, itemBytes, whole }));
    }
  }

  /** True if more results could only pile up. */
  private isCongested(): boolean {
    const { concurrency } = this;
    const { output, settings, held } = this.stage;
    const tooManyResults = output.values >= settings.capacity && !this.slicer.cutRule.wholeInput;
    const tooHeavy = held.bytes >= settings.capacityBytes && held.runningJobs + output.parts >= concurrency;
    const tooManyPaused = held.pausedJobs >= MAX_PAUSED_JOBS_PER_WORKER * concurrency;
    const consumerIsBehind = output.waitsForDemand && output.parts >= concurrency;
    return tooManyResults || tooHeavy || tooManyPaused || consumerIsBehind;
  }

  /** Lets an idle worker have a part-filled slice, once the source's present burst of items has ended. */
  private scheduleFlush(): void {
    if (this.flushScheduled) return;
    this.flushScheduled = true;
    void Promise.resolve().then(() => {
      this.flushScheduled = false;
      this.stage.wake();
    });
  }
}
