import type { Observable, Subscriber } from 'rxjs';
import { recycle } from '../../codec/doubles.js';
import { isError } from '../../codec/errors.js';
import { Backlog } from './job-queue.js';
import { expected } from '../check.js';
import { findDemand, type Demand } from '../demand/demand.js';
import { openSession, type Client, type Executor, type Session } from '../jobs/executor.js';
import { Intake } from './input.js';
import { itemsFinishedBy, subJob, type Failure, type Job, type Outcome } from '../jobs/job.js';
import type { Settings } from './options.js';
import { Outbox, type Part } from './output.js';
import type { CutRule } from '../ranges/policy.js';
import { Settler, type Kernel } from './outcome-reader.js';
import { Sizer } from './slice-size.js';
import { Slicer, type Supply } from '../ranges/slicer.js';
import { reportStats } from './stats.js';
import type { TaskRef } from '../jobs/task.js';
import { bindAsyncContext } from '../async-context.js';

/** A job waits behind another only if it should take no more than this many times the target. */
const AHEAD_FACTOR = 4;
/** A slice of `rangeAuto` is handed back once it has run for this many times the target. */
const BUDGET_FACTOR = 2;

/** What one subscription to a parallel operator runs. A `Supply` is an input that is all there from the start. */
export interface Work {
  readonly input: Observable<unknown> | Supply<unknown>;
  readonly task: TaskRef;
  readonly kernel: Kernel;
  readonly settings: Settings;
  readonly executor: Executor;
}

/** Runs one subscription to any parallel operator: chops, dispatches, reorders and emits. docs/design.md walks through it. */
export class Engine {
  private readonly settings: Settings;
  private readonly auto: boolean;
  private readonly downstream: Demand;
  private readonly intake: Intake;
  private readonly supply: Supply<unknown>;
  private readonly backlog = new Backlog();
  private readonly sizer: Sizer;
  private readonly settler: Settler;
  private readonly outbox: Outbox;
  private readonly session: Session;
  private readonly slicer: Slicer<unknown>;
  private readonly finalStats: () => void;
  /** Items that are chopped and not yet emitted, and their weight with that of their results. */
  private items = 0;
  private bytes = 0;
  /** Jobs that the executor has, and generators that wait for their output to go. */
  private running = 0;
  private paused = 0;
  /** The size that `rangeAuto` aims for now, and that of the latest job. */
  private size = 1;
  private lastSize = 0;
  /** The index of the first item known to end the stream. Nothing after it is dispatched. */
  private doom = Infinity;
  private pumping = false;
  private again = false;
  /** `flushing` lets an idle worker have a part-filled slice; `flushDue` says that it will, once the present burst ends. */
  private flushing = false;
  private flushDue = false;

  constructor(
    private readonly work: Work,
    private readonly subscriber: Subscriber<unknown>,
  ) {
    const { input, task, kernel, settings, executor } = work;
    const { policy, context, outputCapacity, timeout, concurrency } = (this.settings = settings);
    this.auto = policy.kind === 'auto';
    this.downstream = findDemand(subscriber);
    this.intake = new Intake(settings, {
      filled: () => this.pump(this.session.local),
      ended: () => {
        this.slicer.end();
        this.wake();
      },
      droppedOldest: () => this.slicer.cutRule.drop?.(),
    });
    this.supply = 'subscribe' in input ? this.intake.inbox : input;
    this.sizer = new Sizer(settings, kernel.name === 'flatMap');
    this.settler = new Settler(kernel, settings.retries);
    this.outbox = new Outbox(subscriber, this.downstream, settings.ordered, {
      replace: (failure, item, index) => this.replace(failure, item, index),
      release: (part) => this.release(part),
    });
    const client: Client = {
      concurrency,
      settle: bindAsyncContext((job, outcome) => this.settle(job, outcome)),
      fail: bindAsyncContext((error) => this.finish({ error })),
      wake: this.wake,
      received: () => this.intake.received,
    };
    const plan = {
      kernel: kernel.name,
      task,
      context,
      operands: kernel.operands ?? [],
      outputCapacity,
      recovers: !!settings.recover,
      timeout,
    };
    this.session = openSession(executor, plan, client);
    const sized: CutRule<unknown> = { need: 1, cut: ({ length }) => Math.min(length, this.size) };
    this.slicer = new Slicer(
      this.supply,
      policy.kind === 'auto' ? sized : policy.cutRule(this.concurrency, this.concurrency),
      this.wake,
    );
    this.finalStats = reportStats(settings.onStats, client.fail, (elapsedMs) => {
      const { received, inbox } = this.intake;
      const held = this.items + this.supply.length;
      const emitted =
        kernel.name === 'reduce' || kernel.recovered ? this.slicer.start - this.items : this.outbox.emitted;
      const utilization = Math.min(1, this.sizer.workMs / (elapsedMs * this.concurrency) || 0);
      return { received, emitted, dropped: inbox.dropped, held, sliceSize: this.lastSize, utilization, elapsedMs };
    });
  }

  start(): void {
    const { input } = this.work;
    this.subscriber.add(() => {
      this.session.close();
      this.slicer.stopTimer();
      this.downstream.cancel(this.wake);
      this.finalStats();
    });
    if ('subscribe' in input) {
      this.wake();
      this.intake.subscribe(input, this.subscriber);
    } else {
      this.intake.received = input.length;
      this.intake.end();
    }
  }

  private get concurrency(): number {
    return this.settings.concurrency ?? this.session.threads;
  }

  private readonly wake = bindAsyncContext((): void => this.pump(true));

  /** The one loop that moves anything. A call from within it only asks for another turn. */
  private pump(flush = false): void {
    this.again = true;
    this.flushing ||= flush;
    if (this.pumping) return;
    const { subscriber, outbox, slicer, intake } = this;
    const began = this.auto ? performance.now() : 0;
    this.pumping = true;
    try {
      while (this.again && !subscriber.closed) {
        this.again = false;
        this.dispatch();
        const { turn } = outbox;
        outbox.drain();
        // Interleaving moves the turn with no part released, perhaps to a job that was held back.
        if (outbox.turn !== turn) this.again = true;
      }
    } catch (error) {
      this.finish({ error });
    }
    if (this.auto) this.sizer.spent(performance.now() - began);
    this.pumping = this.flushing = false;
    if (subscriber.closed) return;
    if (!this.downstream.open && outbox.parts > 0) this.downstream.wait(this.wake);
    const ready = slicer.peek();
    if (slicer.fault && !intake.ending) intake.end();
    else if (slicer.exhausted && this.items === 0)
      this.finish(slicer.fault ?? intake.ending?.failure ?? slicer.finalFailure());
    else if (!intake.ending) this.ask(ready);
  }

  private dispatch(): void {
    const { backlog, sizer, session, supply, intake } = this;
    while (!this.subscriber.closed) {
      const { concurrency } = this;
      const targetMs = sizer.targetMs(concurrency, session.targetMs);
      const left = intake.ending ? supply.length + backlog.items : Infinity;
      if (this.auto)
        this.size = sizer.size(
          concurrency,
          targetMs,
          backlog.first?.itemBytes ?? intake.inbox.bytes / (supply.length || 1),
          left,
        );
      const idle = this.running < concurrency;
      const fits = (count: number): boolean =>
        idle || (this.running < concurrency * session.depth && sizer.estimateMs(count) <= AHEAD_FACTOR * targetMs);
      if (!backlog.first && !this.chop(idle, fits)) return;

      const { start, count, cursor } = backlog.first as Job;
      const most = this.auto ? this.size : Infinity;
      // The job whose turn it is must always run: all that fills the pipe is waiting for it.
      if (start > this.doom || (start > this.outbox.turn && this.congested())) return;
      if (!(cursor === undefined ? fits(Math.min(count, most)) : idle)) return;
      const job = backlog.take(most);
      job.budgetMs = this.auto ? BUDGET_FACTOR * targetMs : Infinity;
      job.budgetBytes = this.auto || this.work.kernel.name === 'flatMap' ? sizer.sliceBytes(concurrency) : Infinity;
      this.lastSize = job.count;
      this.running++;
      session.submit(job);
      // What ran at once is emitted before more is run, as `map` would.
      if (this.again && session.local) return;
    }
  }

  /** Moves the next slice or round to the backlog, if it is ready and could be sent. */
  private chop(idle: boolean, fits: (count: number) => boolean): boolean {
    const { slicer, settings, intake } = this;
    const count = this.doom === Infinity ? slicer.peek() : 0;
    if (count === 0 || !fits(count) || this.congested()) return false;
    if (this.auto && count < this.size && !intake.ending && !(idle && this.flushing)) return false;
    const room =
      this.items === 0 || slicer.cutRule.wholeInput ? count : Math.min(count, settings.capacity - this.items);
    if (room < count && !(this.auto && idle && room > 0)) return false;
    const before = intake.inbox.bytes;
    const slices = slicer.chop(room);
    const itemBytes = Math.ceil((before - intake.inbox.bytes) / room);
    const whole = !this.auto && this.work.kernel.name === 'reduce';
    for (const { seqnum, start, stride, count, items } of slices.reverse()) {
      this.backlog.add({
        seqnum,
        start,
        stride,
        count,
        items,
        offset: 0,
        itemBytes,
        budgetMs: 0,
        budgetBytes: 0,
        whole,
        skip: 0,
      });
    }
    this.items += room;
    this.bytes += room * itemBytes;
    return true;
  }

  /** True if more results could only pile up. */
  private congested(): boolean {
    const { outbox, settings, concurrency } = this;
    if (outbox.values >= settings.capacity && !this.slicer.cutRule.wholeInput) return true;
    if (this.bytes >= settings.capacityBytes && this.running + outbox.parts >= concurrency) return true;
    // A slow consumer has room whenever it wakes the engine, so its demand of the moment does not show that it is behind.
    return this.paused >= 2 * concurrency || ((outbox.blocked || !this.downstream.open) && outbox.parts >= concurrency);
  }

  /** Tells the intake what is wanted, given that `ready` items could be chopped now. */
  private ask(ready: number): void {
    const { items, bytes, concurrency, auto, slicer } = this;
    const idle = this.running < concurrency;
    if (
      auto &&
      idle &&
      ready > 0 &&
      ready < this.size &&
      !this.flushDue &&
      !this.congested() &&
      items < this.settings.capacity
    )
      this.flushSoon();
    this.intake.adjust({
      items,
      bytes,
      concurrency,
      sated: auto ? ready >= this.size : ready > 0,
      starved: slicer.cutRule.wholeInput || (!auto && items === 0 && ready === 0),
      tellAt: !auto ? slicer.need : idle && ready === 0 ? 1 : this.size,
      tellAtBytes: auto ? this.sizer.sliceBytes(concurrency) : Infinity,
    });
  }

  private flushSoon(): void {
    this.flushDue = true;
    void Promise.resolve().then(() => {
      this.flushDue = false;
      this.wake();
    });
  }

  private settle(job: Job, outcome: Outcome): void {
    const { sizer, concurrency } = this;
    const { parts, jobs, done } = this.settler.settle(job, outcome);
    this.running--;
    if (done === job.items.length) recycle(job.items);
    const before = this.outbox.values;
    for (const part of parts) {
      this.outbox.put(part);
      this.bytes += part.bytes - job.itemBytes * itemsFinishedBy(part);
      if (part.sequel) this.paused++;
      if (part.failure && (part.failure.fatal || !this.settings.recover)) this.doom = Math.min(this.doom, part.start);
    }
    sizer.record(done, outcome.ms, outcome.bytes, this.outbox.values - before);
    // With no other cause for stopping short, the job was told to: it overran, or another thread has nothing to do.
    const overran =
      this.auto &&
      !outcome.lost &&
      outcome.bytes <= job.budgetBytes &&
      parts.every((part) => !part.failure && !part.sequel);
    for (const rest of jobs) {
      const piece = overran && rest.count > 0 ? sizer.overran(rest.count, concurrency) : rest.count;
      for (let from = rest.count; from > 0; from -= piece)
        this.backlog.add(subJob(rest, Math.max(0, from - piece), Math.min(piece, from)));
    }
    if (this.doom < Infinity) this.intake.end();
    this.pump(true);
  }

  private replace({ error, fatal }: Failure, item: unknown, index: number): ArrayLike<unknown> {
    const { recover, caller } = this.settings;
    if (isError(error) && (error as { code?: unknown }).code !== 'ERR_TASK_LOAD')
      Reflect.set(error, 'itemIndex', index);
    if (fatal || !recover) throw error;
    const values = recover(error, item, index);
    if (!Array.isArray(values))
      throw expected(`${caller}: the result of recover`, 'an array, such as [] or [value]', values);
    return this.work.kernel.recovered?.(values, index) ?? values;
  }

  private release(part: Part): void {
    this.items -= part.count;
    this.bytes -= part.bytes;
    recycle(part.values);
    this.again = true;
    if (!part.sequel) return;
    this.paused--;
    this.backlog.add(part.sequel);
  }

  private finish(failure?: { error: unknown }): void {
    try {
      this.finalStats();
    } catch (error) {
      failure ??= { error };
    }
    if (failure) this.subscriber.error(failure.error);
    else this.subscriber.complete();
  }
}
