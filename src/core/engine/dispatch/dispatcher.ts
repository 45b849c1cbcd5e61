import type { Splitting } from '../../plan/chain.js';
import { newJob, subJob, type Job } from '../../plan/job.js';
import type { PlanStep } from '../../plan/plan.js';
import { isBefore } from '../holdings.js';
import type { InputRequest } from '../input.js';
import type { Intake } from '../intake.js';
import type { Output } from '../results/output.js';
import type { Settings } from '../settings.js';
import { OrderedJobs, type JobQueue } from './job-queue.js';
import { JobSizes } from './job-sizes.js';
import { PartitionedJobs } from './partitioned-jobs.js';
import { evenShare } from './slice-size.js';

/** A job is sent to wait behind another only if it should take no more than this many times the target. */
const SEND_AHEAD_FACTOR = 4;
/** A slice of `rangeAuto` is handed back once it has run for this many times the target. */
const BUDGET_FACTOR = 2;
const MAX_PAUSED_JOBS_PER_WORKER = 2;

export interface DispatcherEvents {
  /** Asks for another call of `sendNext`, with `flush`. */
  wake(): void;
  failAt(index: number, error: unknown): void;
}

/** Decides when the waiting items are chopped, and when a job is sent. */
export class Dispatcher {
  readonly queue: JobQueue;
  readonly sizes: JobSizes;
  /** The items in the latest job. */
  lastSize = 0;
  private readonly steps: readonly PlanStep[];
  private readonly settings: Settings;
  private readonly splitting?: Splitting;
  private readonly auto: boolean;
  private flushScheduled = false;

  constructor(
    private readonly intake: Intake,
    private readonly output: Output,
    private readonly events: DispatcherEvents,
  ) {
    const { chain, plan, held, concurrency } = intake;
    const { settings, splitting } = chain;
    const { policy, partitionBy } = settings;
    this.steps = plan.steps;
    this.settings = settings;
    this.splitting = splitting;
    this.auto = policy.kind === 'auto';
    this.sizes = new JobSizes(plan.steps, settings, splitting);
    this.queue = partitionBy ? new PartitionedJobs(concurrency, partitionBy, held, events.failAt) : new OrderedJobs();
  }

  private get concurrency(): number {
    return this.intake.concurrency;
  }

  get hasIdleWorker(): boolean {
    return this.intake.held.runningJobs < this.concurrency;
  }

  /**
   * Sends one job, or returns false if none should go now. With `flush`, an idle worker may have a part-filled slice.
   */
  sendNext(flush: boolean): boolean {
    const { queue, sizes, steps, settings } = this;
    const { concurrency, session, held } = this.intake;
    const firstSize = this.updateChopSize();
    while (!queue.next) if (!this.chopNext(flush)) return false;
    // A partition has one job at a time, so a short one would leave its worker waiting for a whole round trip.
    if (settings.partitionBy && queue.next.count < firstSize / 2) this.chopNext(flush);
    const { next } = queue;
    const { step } = next;
    const auto = this.auto || step > 0;
    const most = step > 0 ? wholeItems(this.sizeAt(step, next.itemBytes, queue.items)) : firstSize;
    if (!this.maySend(next, most)) return false;

    const job = queue.take(most);
    job.budgetMs = auto ? BUDGET_FACTOR * this.targetMsAt(step) : Infinity;
    job.budgetBytes = auto || steps.some(({ type }) => type.expands) ? sizes.steps[0].maxBytes(concurrency) : Infinity;
    job.handBackAt = job.diedAt ?? sizes.dearDepthOf(job);
    if (step === 0) this.lastSize = job.count;
    held.runningJobs++;
    session.submit(job);
    return true;
  }

  /** Queues the items of a job that came back unfinished. If it `overran`, they are spread over all workers. */
  requeue(job: Job, overran: boolean): void {
    const isSplit = job.step === 0 && this.splitting;
    if (!overran || job.count === 0) return this.queue.add(job);
    const piece = evenShare(job.count, this.concurrency);
    if (!isSplit) this.sizes.steps[job.step].restart(piece);
    for (let end = job.count; end > 0; end -= piece) {
      this.queue.add(subJob(job, Math.max(0, end - piece), Math.min(piece, end)));
    }
  }

  /** What is wanted of the source, given that `ready` items could be chopped now. */
  inputRequest(ready: number): InputRequest {
    const { auto, hasIdleWorker, settings, splitting } = this;
    const { slicer, concurrency, chopSize, held } = this.intake;
    const congested = this.isCongested();
    const couldFlush = auto && hasIdleWorker && ready > 0 && ready < chopSize;
    if (couldFlush && !congested && held.items < settings.capacity) this.scheduleFlush();
    // The next item from a source that splits may have any size.
    const autoNotifyAt = splitting || (hasIdleWorker && ready === 0) ? ready + 1 : chopSize;
    return {
      concurrency,
      hasEnough: ready >= (auto ? chopSize : 1),
      starved: this.intake.isStarved(ready),
      notifyAt: auto ? autoNotifyAt : slicer.need,
      notifyAtBytes: auto ? this.sizes.steps[0].maxBytes(concurrency) : Infinity,
    };
  }

  /** Returns the most items that a job of the first step should have now. */
  private updateChopSize(): number {
    if (this.intake.session.movesItems) return 1;
    if (!this.auto) return Infinity;
    const { queue, settings, splitting } = this;
    const { input, supply } = this.intake;
    const left = input.ending ? supply.length + queue.items : Infinity;
    const queued = queue.next?.step === 0 ? queue.next : undefined;
    let size: number;
    if (splitting) {
      const sizeFor = (bytes: number): number => this.sizeAt(0, bytes, Infinity);
      const count = splitting.resize(supply, sizeFor, this.sizes.steps[0].estimateMs(1), this.concurrency);
      size = queued?.count ?? count;
    } else {
      size = wholeItems(this.sizeAt(0, queued?.itemBytes ?? input.waiting.bytes / (supply.length || 1), left));
    }
    // Under partitionBy, what is chopped is dealt out to all workers.
    this.intake.chopSize = settings.partitionBy ? size * this.concurrency : size;
    return size;
  }

  private sizeAt(step: number, itemBytes: number, left: number): number {
    return this.sizes.steps[step].size(this.concurrency, this.targetMsAt(step), itemBytes, left);
  }

  private targetMsAt(step: number): number {
    return this.sizes.steps[step].targetMs(this.concurrency, this.intake.session.targetMs);
  }

  private maySend(job: NonNullable<JobQueue['next']>, most: number): boolean {
    const { output } = this;
    const { held } = this.intake;
    if (held.firstFailure && !isBefore(job, held.firstFailure)) return false;
    // The job whose turn it is must always run: all that fills the pipe is waiting for it.
    if (!output.waitsFor(job) && this.isCongested()) return false;
    if (job.cursor !== undefined) return this.hasIdleWorker;
    return this.hasPlaceFor(job.step, this.sizes.sizeOf(job, Math.min(job.count, most)));
  }

  /** Whether a job of this size could run now, or is short enough to wait at a worker behind another. */
  private hasPlaceFor(step: number, size: number): boolean {
    const { settings } = this;
    const { held, session } = this.intake;
    if (this.hasIdleWorker) return true;
    if (settings.partitionBy || held.runningJobs >= this.concurrency * session.depth) return false;
    return this.sizes.steps[step].estimateMs(size) <= SEND_AHEAD_FACTOR * this.targetMsAt(step);
  }

  /** Moves the next slice or round to the queue, if it is ready and could be sent. */
  private chopNext(flush: boolean): boolean {
    const { auto, hasIdleWorker, settings, splitting } = this;
    const { slicer, chopSize, held, input } = this.intake;
    const ready = held.firstFailure ? 0 : slicer.peek();
    if (ready === 0 || !this.hasPlaceFor(0, splitting?.wantedSize ?? ready) || this.isCongested()) return false;
    const partFilled = auto && ready < chopSize && !input.ending;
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
    const { steps, splitting } = this;
    const { input, slicer, held } = this.intake;
    const bytesBefore = input.waiting.bytes;
    const slices = slicer.chop(count);
    const splitBytes = splitting && slices[0].items.reduce((sum: number, item) => sum + splitting.weigh(item), 0);
    const itemBytes = Math.ceil((splitBytes ?? bytesBefore - input.waiting.bytes) / count);
    const whole = !this.auto && steps[0].type.folds === true;
    held.items += count;
    held.bytes += count * itemBytes;
    for (const { seqnum, start, stride, count, items } of slices.reverse()) {
      input.repeated?.watchSlice(items as unknown[]);
      this.queue.add(newJob(start, items, { seqnum, stride, count, itemBytes, whole }));
    }
  }

  /** True if more results could only pile up. */
  private isCongested(): boolean {
    const { output, settings } = this;
    const { concurrency, slicer, held } = this.intake;
    const tooManyResults = output.values >= settings.capacity && !slicer.cutRule.wholeInput;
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
      this.events.wake();
    });
  }
}

function wholeItems(size: number): number {
  return Math.max(1, Math.floor(size));
}
