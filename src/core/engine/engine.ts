import type { Subscriber } from 'rxjs';
import { recycle } from '../../codec/doubles.js';
import { bindAsyncContext } from '../async-context.js';
import type { Session } from '../plan/executor.js';
import { itemsFinishedBy, newJob, type FusedSegment, type Job, type Outcome } from '../plan/job.js';
import { nonReentrant } from '../non-reentrant.js';
import type { Supply } from '../ranges/slicer.js';
import { Dispatcher } from './dispatch/dispatcher.js';
import { FusionPolicy, nextStages, type LeaderStats, type NextStage } from './fusion/fusion-policy.js';
import { Holdings } from './holdings.js';
import { Input } from './input.js';
import { RepeatedItems } from './repeated-items.js';
import { measure } from './results/measure.js';
import { failedPart, OutcomeReader, pausedPart } from './results/outcome-reader.js';
import { Output, type Part } from './results/output.js';
import { recoverItem } from './results/recover.js';
import { reportStats, type Stats } from './stats/stats.js';
import { TimeSplit, type Activity } from './stats/time-split.js';
import type { Work } from './work.js';

/**
 * Runs one subscription to any parallel operator. An item enters the `Input`, is chopped and sent by the `Dispatcher`,
 * comes back to `settle`, and waits in the `Output` for its turn.
 */
export class Engine implements NextStage {
  readonly session: Session;
  readonly fusion: FusionPolicy;
  private readonly held = new Holdings();
  private readonly time = new TimeSplit();
  private readonly input: Input;
  private readonly supply: Supply<unknown>;
  private readonly dispatcher: Dispatcher;
  private readonly outcomes: OutcomeReader;
  private readonly output: Output;
  private stopStats?: () => void;
  private leaderStats?: LeaderStats;
  private hasBegun = false;
  private isCompleting = false;
  /** Whether the next pass lets an idle worker have a part-filled slice. */
  private flush = false;

  /**
   * Moves all that can move. Every event leads here, and only from here are results emitted and the user's callbacks
   * called, so this is also where the subscription's async context is restored.
   */
  private readonly advance = bindAsyncContext(
    nonReentrant(
      () => this.sendAndEmit(),
      () => this.endOrRequestInput(),
    ),
  );

  private readonly wake = (): void => {
    this.flush = true;
    this.advance();
  };

  private readonly end = bindAsyncContext((failure?: { error: unknown }): void => {
    try {
      this.stopStats?.();
    } catch (error) {
      failure ??= { error };
    }
    if (failure) this.subscriber.error(failure.error);
    else this.subscriber.complete();
  });

  private readonly fail = (error: unknown): void => this.end({ error });

  constructor(
    private readonly work: Work,
    private readonly subscriber: Subscriber<unknown>,
  ) {
    const { source, kernel, settings } = work;
    const { held, wake } = this;
    const input = new Input(settings, held, {
      // Only where sending is free is a part-filled slice sent before the rest of a burst of items has come.
      filled: () => (this.session.local ? wake() : this.advance()),
      ended: () => {
        this.dispatcher.slicer.end();
        wake();
      },
      droppedOldest: () => this.dispatcher.slicer.cutRule.drop?.(),
      spoiled: this.fail,
    });
    const output = new Output(subscriber, settings.ordered, {
      reached: ({ job, segment }) => kernel.reached?.(job, segment),
      passOn: (segments) => this.fusion.next?.acceptFused(segments, () => this.readStats()),
      recover: (part) => recoverItem(part, settings, kernel),
      released: (part) => this.release(part),
    });
    const session = work.open({
      concurrency: settings.concurrency,
      settle: (job, outcome) => this.settle(job, outcome),
      fail: this.fail,
      failAfterResults: (error) => input.end({ error }),
      wake,
      received: () => input.received,
    });
    if (!session.local) input.repeated = new RepeatedItems(input.waiting, session.codec);
    const fusion = new FusionPolicy(kernel.name, settings, session, output.demand);
    const supply = 'subscribe' in source ? input.waiting : source;
    const failAt = (index: number, error: unknown): void => {
      this.addPart(failedPart(newJob(index, []), { error, fatal: true }));
      wake();
    };
    const members = { kernel: kernel.name, settings, session, input, supply, held, output, fusion, wake, failAt };
    this.input = input;
    this.output = output;
    this.session = session;
    this.fusion = fusion;
    this.supply = supply;
    this.dispatcher = new Dispatcher(members);
    this.outcomes = new OutcomeReader(kernel, settings.retries);
  }

  start(): void {
    const { source, settings, leader } = this.work;
    const { input, subscriber, session } = this;
    if (settings.onStats) this.stopStats = reportStats(settings.onStats, () => this.readStats(), this.fail);
    subscriber.add(() => {
      session.close();
      this.dispatcher.slicer.stopTimer();
      this.output.demand.cancel(this.wake);
      this.stopStats?.();
    });
    if (!('subscribe' in source)) {
      input.received = source.length;
      return input.end();
    }
    this.wake();
    const fuses = leader !== undefined && session.fusionGroup !== undefined;
    if (fuses) nextStages.set(input.demand, this);
    input.subscribe(fuses ? leader(session) : source, subscriber);
  }

  itemMs(): number {
    return this.dispatcher.sliceSize.estimateMs(1);
  }

  /** Takes items that a worker has already run, in a job of the stage before. */
  acceptFused(segments: FusedSegment[], leaderStats: LeaderStats): void {
    const { input, dispatcher } = this;
    if (input.ending) return;
    this.fusion.follows = true;
    this.leaderStats = leaderStats;
    for (const segment of segments) {
      const count = Math.max(1, segment.count);
      const job = newJob(dispatcher.skipIndexes(count), segment.item ?? [], { count });
      const bytes = segment.bytes ?? 0;
      input.received += dispatcher.lastSize = count;
      this.addPart(segment.cursor ? pausedPart(job, segment, bytes, segment.cursor) : { job, segment, bytes });
    }
    this.advance();
  }

  private sendAndEmit(): void {
    const { subscriber, output, dispatcher, session, time } = this;
    if (subscriber.closed) return;
    // On the calling thread, sending a job is running it.
    time.switchTo(session.local ? 'workers' : 'transfer');
    try {
      if (!this.hasBegun && this.input.received > 0) {
        this.hasBegun = true;
        session.begin?.();
      }
      const partsBefore = output.parts;
      // A job that has run at once is emitted before more are run, as `map` would do.
      while (!subscriber.closed && output.parts === partsBefore && dispatcher.sendNext(this.flush));
      const sendMs = time.switchTo('consumer');
      const { turn } = output;
      output.drain();
      dispatcher.sliceSize.recordCallingThread(sendMs + time.switchTo('consumer'));
      // Interleaving moves the turn with no part released, perhaps to a job that was held back.
      if (output.turn !== turn) this.advance();
    } catch (error) {
      this.fail(error);
    }
  }

  private endOrRequestInput(): void {
    const { input, output, dispatcher, held } = this;
    const { slicer } = dispatcher;
    this.flush = false;
    if (this.subscriber.closed) return;
    this.time.switchTo(this.awaited());
    if (!output.demand.open && output.parts > 0) output.demand.wait(this.wake);

    const ready = slicer.peek();
    const needsNoMoreInput = slicer.fault !== undefined || held.firstFailure < Infinity;
    if (needsNoMoreInput && !input.ending) input.end();
    else if (slicer.exhausted && held.items === 0) this.endAfterLastItem();
    else if (!input.ending) input.request(dispatcher.inputRequest(ready));
  }

  /** A job has come back. */
  private settle(job: Job, outcome: Outcome): void {
    const { dispatcher, held } = this;
    const { settings, kernel } = this.work;
    const { parts, jobs, done } = this.outcomes.read(job, outcome);
    held.runningJobs--;
    // `recover` is yet to be given an item that has failed.
    if (done === job.items.length && !parts.some(hasFailed)) recycle(job.items);
    for (const part of parts) this.addPart(part);
    if (outcome.declined) this.fusion.decline();
    this.time.record(outcome);
    const measured = measure(outcome, done, kernel.name === 'flatMap' ? settings.outputCapacity : Infinity);
    dispatcher.sliceSize.record(measured);

    const paused = outcome.cursor !== undefined;
    const hadCauseToStop = outcome.lost || paused || measured.bytes > job.budgetBytes || parts.some(hasFailed);
    // With no other cause for stopping short, the job was told to: it overran, or another thread has nothing to do.
    const overran = job.budgetMs < Infinity && !hadCauseToStop;
    dispatcher.queue.settled?.(job, paused);
    for (const rest of jobs) dispatcher.requeue(rest, overran);
    this.wake();
  }

  private addPart(part: Part): void {
    const { held } = this;
    const { job, segment } = part;
    // The weight of its items is held already, and moves to the part.
    held.bytes += part.bytes - job.itemBytes * itemsFinishedBy(segment);
    if (part.continuation) held.pausedJobs++;
    const endsStream = segment.failure && (segment.failure.fatal || !this.work.settings.recover);
    if (endsStream) held.firstFailure = Math.min(held.firstFailure, job.start);
    this.output.put(part);
  }

  /** All of a part has been emitted. Only this frees its share of the capacity, so results cannot pile up. */
  private release({ segment, bytes, continuation }: Part): void {
    const { held } = this;
    held.items -= segment.count;
    held.bytes -= bytes;
    recycle(segment.values);
    if (continuation) {
      held.pausedJobs--;
      this.dispatcher.queue.add(continuation);
    }
    this.advance();
  }

  private endAfterLastItem(): void {
    const { slicer } = this.dispatcher;
    const { explain } = this.work.kernel;
    const failure = slicer.fault ?? this.input.ending?.failure ?? slicer.finalFailure();
    if (failure) return this.fail(explain ? explain(failure.error) : failure.error);
    if (this.isCompleting) return;
    this.isCompleting = true;
    try {
      const finishing = this.session.finish?.();
      if (finishing) finishing.then(() => this.end(), this.fail);
      else this.end();
    } catch (error) {
      this.fail(error);
    }
  }

  /** What the stage waits for, now that it has moved all that it can. */
  private awaited(): Activity {
    const { output, held, input, dispatcher } = this;
    if (output.waitsForDemand && output.parts > 0) return 'consumer';
    const hasItemsLeft = input.ending || dispatcher.queue.items > 0 || held.items >= this.work.settings.capacity;
    return !dispatcher.hasIdleWorker || hasItemsLeft ? 'workers' : 'source';
  }

  private readStats(): Stats {
    const { input, held, dispatcher, time } = this;
    const { kernel } = this.work;
    const { concurrency, sliceSize, slicer } = dispatcher;
    const elapsedMs = performance.now() - time.began;
    const emitsOnce = kernel.recovered !== undefined;
    const limitedBy = time.limitedBy(Math.min(concurrency, this.session.threads));
    // A follower's work is done in its leader's jobs, which look to it like a slow source.
    const leader = this.leaderStats?.();
    return {
      received: input.received,
      emitted: emitsOnce ? slicer.start - held.items : this.output.emitted,
      dropped: input.waiting.dropped,
      held: held.items + this.supply.length,
      sliceSize: dispatcher.lastSize,
      utilization: Math.min(1, (sliceSize.workMs / (elapsedMs * concurrency) || 0) + (leader?.utilization ?? 0)),
      elapsedMs,
      limitedBy: leader && limitedBy === 'source' ? leader.limitedBy : limitedBy,
    };
  }
}

function hasFailed({ segment }: Part): boolean {
  return segment.failure !== undefined;
}
