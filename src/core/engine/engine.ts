import { recycle } from '../../codec/doubles.js';
import { HAS_CLOSURES } from '../../platform/build-flags.js';
import { bindAsyncContext } from '../async-context.js';
import { nonReentrant } from '../non-reentrant.js';
import { newJob, type Job, type Outcome } from '../plan/job.js';
import { Dispatcher } from './dispatch/dispatcher.js';
import type { Intake, IntakeListener } from './intake.js';
import { OutcomeReader } from './results/outcome-reader.js';
import { Output } from './results/output.js';
import { failedPart, type Part } from './results/part.js';
import type { Stats } from './stats/stats.js';
import { TimeSplit, type Activity } from './stats/time-split.js';

/**
 * Runs one subscription to a chain of parallel operators. An item enters the `Intake`, is chopped and sent by the
 * `Dispatcher`, comes back to `settle`, and waits in the `Output` for its turn.
 */
export class Engine implements IntakeListener {
  private readonly time = new TimeSplit();
  private readonly dispatcher: Dispatcher;
  private readonly outcomes: OutcomeReader;
  private readonly output: Output;
  private isCompleting = false;
  /** Whether the next pass lets an idle worker have a part-filled slice. */
  private flush = false;

  /**
   * Moves all that can move. Every event leads here, and only from here are results emitted and the user's callbacks
   * called, so this is also where the subscription's async context is restored.
   */
  readonly advance = bindAsyncContext(
    nonReentrant(
      () => this.sendAndEmit(),
      () => this.endOrRequestInput(),
    ),
  );

  readonly wake = (): void => {
    this.flush = true;
    this.advance();
  };

  constructor(private readonly intake: Intake) {
    const { chain, subscriber, plan, session, held, demand } = intake;
    const { wake } = this;
    const failAt = (index: number, error: unknown): void => {
      this.addPart(failedPart(newJob(index, []), { error, fatal: true }));
      wake();
    };
    this.output = new Output(subscriber, demand, chain.stages, {
      queue: (job) => this.queue(job),
      released: (part) => this.release(part),
      failed: (place) => held.failsAt(place),
    });
    this.dispatcher = new Dispatcher(intake, this.output, { wake, failAt });
    this.outcomes = new OutcomeReader(chain.stages, plan.steps, session.movesItems);
    subscriber.add(() => demand.cancel(wake));
  }

  private sendAndEmit(): void {
    const { intake, output, dispatcher, time } = this;
    const { subscriber, session } = intake;
    if (subscriber.closed) return;
    // On the calling thread, sending a job is running it.
    time.switchTo(session.local ? 'workers' : 'transfer');
    try {
      // Reading a closure says nothing of what a slice costs.
      if (HAS_CLOSURES && intake.beginAtFirstItem()) time.switchTo('transfer');
      const partsBefore = output.parts;
      // A job that has run at once is emitted before more are run, as `map` would do.
      while (!subscriber.closed && output.parts === partsBefore && dispatcher.sendNext(this.flush));
      const sendMs = time.switchTo('consumer');
      const { turn } = output.steps[0];
      output.drain();
      dispatcher.sizes.recordCallingThread(sendMs, time.switchTo('consumer'));
      // The turn can move with no part released, perhaps to a job that was held back.
      if (output.steps[0].turn !== turn) this.advance();
    } catch (error) {
      intake.fail(error);
    }
  }

  private endOrRequestInput(): void {
    const { output, dispatcher } = this;
    const { subscriber, input, slicer, held } = this.intake;
    this.flush = false;
    if (subscriber.closed) return;
    this.time.switchTo(this.awaited());
    if (!output.demand.open && output.parts > 0) output.demand.wait(this.wake);

    const ready = slicer.peek();
    const needsNoMoreInput = slicer.fault !== undefined || held.firstFailure !== undefined;
    if (needsNoMoreInput && !input.ending) input.end();
    else if (slicer.exhausted && held.items + output.parts === 0) this.endAfterLastItem();
    else if (!input.ending) input.request(dispatcher.inputRequest(ready));
  }

  settle(job: Job, outcome: Outcome): void {
    const { dispatcher } = this;
    const { parts, jobs, done, values } = this.outcomes.read(job, outcome);
    const hasFailed = parts.some(({ segment }) => segment.failure);
    this.intake.held.runningJobs--;
    // `recover` is yet to be given an item that has failed.
    if (done === job.items.length && !hasFailed) recycle(job.items);
    for (const part of parts) this.addPart(part);
    this.time.record(outcome);
    dispatcher.sizes.record(job, done, values, outcome);

    const paused = outcome.cursor !== undefined;
    const hadCauseToStop = outcome.lost || paused || outcome.bytes > job.budgetBytes || hasFailed;
    // With no other cause for stopping short, the job was told to: it overran, or another thread has nothing to do.
    const overran = job.budgetMs < Infinity && !hadCauseToStop;
    dispatcher.queue.settled?.(job, paused);
    for (const rest of jobs) dispatcher.requeue(rest, overran);
    this.wake();
  }

  private addPart(part: Part): void {
    const { chain, held } = this.intake;
    const { job, segment } = part;
    const { failure, failedAt = 0 } = segment;
    // The weight of its items is held already, and moves to the part.
    held.bytes += part.bytes - job.itemBytes * part.items;
    if (part.continuation) held.pausedJobs++;
    if (failure?.losesState) Reflect.set(failure.error as Error, 'itemIndex', this.dispatcher.queue.firstUnfinished);
    const endsStream = failure && (failure.fatal || !chain.stages[job.step + failedAt].settings.recover);
    if (endsStream) held.failsAt(job);
    this.output.put(part);
  }

  private queue(job: Job): void {
    const { held } = this.intake;
    if (job.cursor !== undefined) {
      held.pausedJobs--;
    } else {
      held.items += job.count;
      held.bytes += job.count * job.itemBytes;
    }
    this.dispatcher.queue.add(job);
    this.wake();
  }

  /** Only this frees a part's share of the capacity, so results cannot pile up. */
  private release({ segment, items, bytes }: Part): void {
    const { held } = this.intake;
    held.items -= items;
    held.bytes -= bytes;
    recycle(segment.values);
    this.advance();
  }

  private endAfterLastItem(): void {
    const { chain, session, input, slicer, end, fail } = this.intake;
    const { explain } = chain.stages[0].kind;
    const failure = slicer.fault ?? input.ending?.failure ?? slicer.finalFailure();
    if (failure) return fail(explain ? explain(failure.error, this.output.passedBy(0)) : failure.error);
    if (this.isCompleting) return;
    this.isCompleting = true;
    try {
      const finishing = session.finish?.();
      if (finishing) finishing.then(() => end(), fail);
      else end();
    } catch (error) {
      fail(error);
    }
  }

  /** What the stream waits for, now that it has moved all that it can. */
  private awaited(): Activity {
    const { output, dispatcher } = this;
    const { chain, input, held } = this.intake;
    if (output.waitsForDemand && output.parts > 0) return 'consumer';
    const hasItemsLeft = input.ending || dispatcher.queue.items > 0 || held.items >= chain.settings.capacity;
    return !dispatcher.hasIdleWorker || hasItemsLeft ? 'workers' : 'source';
  }

  /** The steps of a plan share their time, so each reports that of all. */
  readStats(step: number): Stats {
    const { output, dispatcher, time } = this;
    const { chain, session, input, concurrency, began } = this.intake;
    const { received, dropped } = step > 0 ? { ...output.steps[step], dropped: 0 } : input;
    const { finished } = output.steps[step];
    const elapsedMs = performance.now() - began;
    return {
      received,
      emitted: chain.stages[step].kind.recovered ? finished : output.passedBy(step),
      dropped,
      held: received - dropped - finished,
      sliceSize: step > 0 ? output.steps[step].lastSize : dispatcher.lastSize,
      utilization: Math.min(1, time.workMs / (elapsedMs * concurrency) || 0),
      elapsedMs,
      limitedBy: time.limitedBy(Math.min(concurrency, session.threads)),
    };
  }
}
