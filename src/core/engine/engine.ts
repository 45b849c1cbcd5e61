import type { Subscriber } from 'rxjs';
import { recycle } from '../../codec/doubles.js';
import { HAS_CLOSURES } from '../../platform/build-flags.js';
import { bindAsyncContext } from '../async-context.js';
import { endStream, guardTeardown } from '../ending.js';
import { nonReentrant } from '../non-reentrant.js';
import { planOf, type Chain } from '../plan/chain.js';
import type { Session } from '../plan/executor.js';
import { newJob, type Job, type Outcome } from '../plan/job.js';
import { Dispatcher } from './dispatch/dispatcher.js';
import { Holdings } from './holdings.js';
import { Input } from './input.js';
import { RepeatedItems } from './repeated-items.js';
import { OutcomeReader } from './results/outcome-reader.js';
import { Output } from './results/output.js';
import { failedPart, type Part } from './results/part.js';
import { reportAtIntervals, type Stats } from './stats/stats.js';
import { TimeSplit, type Activity } from './stats/time-split.js';

/**
 * Runs one subscription to a chain of parallel operators. An item enters the `Input`, is chopped and sent by the
 * `Dispatcher`, comes back to `settle`, and waits in the `Output` for its turn.
 */
export class Engine {
  private readonly session: Session;
  private readonly held = new Holdings();
  private readonly time = new TimeSplit();
  private readonly input: Input;
  private readonly dispatcher: Dispatcher;
  private readonly outcomes: OutcomeReader;
  private readonly output: Output;
  private readonly statsStoppers: (() => void)[] = [];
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
    for (const stop of this.statsStoppers) {
      try {
        stop();
      } catch (error) {
        failure ??= { error };
      }
    }
    endStream(this.subscriber, failure);
  });

  private readonly fail = (error: unknown): void => this.end({ error });

  constructor(
    private readonly chain: Chain,
    private readonly subscriber: Subscriber<unknown>,
  ) {
    const { source, splitting, stages, settings } = chain;
    const { held, wake } = this;
    const plan = planOf(chain);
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
    const output = new Output(subscriber, stages, {
      queue: (job) => this.queue(job),
      released: (part) => this.release(part),
      failed: (place) => held.failsAt(place),
    });
    const session = chain.open(plan, {
      concurrency: settings.concurrency,
      settle: (job, outcome) => this.settle(job, outcome),
      fail: this.fail,
      failAfterResults: (error) => input.end({ error }),
      wake,
      received: () => input.received - input.dropped,
    });
    if (!session.local && !session.movesItems && !splitting)
      input.repeated = new RepeatedItems(input.waiting, session.codec);
    const supply = 'subscribe' in source ? input.waiting : source;
    const failAt = (index: number, error: unknown): void => {
      this.addPart(failedPart(newJob(index, []), { error, fatal: true }));
      wake();
    };
    const { steps } = plan;
    this.input = input;
    this.output = output;
    this.session = session;
    this.dispatcher = new Dispatcher({
      steps,
      settings,
      splitting,
      session,
      input,
      supply,
      held,
      output,
      wake,
      failAt,
    });
    this.outcomes = new OutcomeReader(stages, steps, session.movesItems);
  }

  start(): void {
    const { source, stages } = this.chain;
    const { input, subscriber, session, statsStoppers } = this;
    stages.forEach(({ settings: { onStats } }, step) => {
      if (onStats) statsStoppers.push(reportAtIntervals(onStats, () => this.readStats(step), this.fail));
    });
    subscriber.add(() => {
      session.close();
      this.dispatcher.slicer.stopTimer();
      this.output.demand.cancel(this.wake);
    });
    for (const stop of statsStoppers) subscriber.add(() => guardTeardown(subscriber, stop));
    if (!('subscribe' in source)) {
      input.received = source.length;
      return input.end();
    }
    this.wake();
    input.subscribe(source, subscriber);
  }

  private sendAndEmit(): void {
    const { subscriber, output, dispatcher, session, time } = this;
    if (subscriber.closed) return;
    // On the calling thread, sending a job is running it.
    time.switchTo(session.local ? 'workers' : 'transfer');
    try {
      if (HAS_CLOSURES && !this.hasBegun && this.input.received > 0) {
        this.hasBegun = true;
        session.begin?.();
        // Reading a closure says nothing of what a slice costs.
        time.switchTo('transfer');
      }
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
    const needsNoMoreInput = slicer.fault !== undefined || held.firstFailure !== undefined;
    if (needsNoMoreInput && !input.ending) input.end();
    else if (slicer.exhausted && held.items + output.parts === 0) this.endAfterLastItem();
    else if (!input.ending) input.request(dispatcher.inputRequest(ready));
  }

  /** A job has come back. */
  private settle(job: Job, outcome: Outcome): void {
    const { dispatcher, held } = this;
    const { parts, jobs, done, values } = this.outcomes.read(job, outcome);
    const hasFailed = parts.some(({ segment }) => segment.failure);
    held.runningJobs--;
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
    const { held } = this;
    const { job, segment } = part;
    const { failure, failedAt = 0 } = segment;
    // The weight of its items is held already, and moves to the part.
    held.bytes += part.bytes - job.itemBytes * part.items;
    if (part.continuation) held.pausedJobs++;
    if (failure?.losesState) Reflect.set(failure.error as Error, 'itemIndex', this.dispatcher.queue.firstUnfinished);
    const endsStream = failure && (failure.fatal || !this.chain.stages[job.step + failedAt].settings.recover);
    if (endsStream) held.failsAt(job);
    this.output.put(part);
  }

  private queue(job: Job): void {
    const { held } = this;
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
    const { held } = this;
    held.items -= items;
    held.bytes -= bytes;
    recycle(segment.values);
    this.advance();
  }

  private endAfterLastItem(): void {
    const { slicer } = this.dispatcher;
    const { explain } = this.chain.stages[0].kind;
    const failure = slicer.fault ?? this.input.ending?.failure ?? slicer.finalFailure();
    if (failure) return this.fail(explain ? explain(failure.error, this.output.passedBy(0)) : failure.error);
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

  /** What the stream waits for, now that it has moved all that it can. */
  private awaited(): Activity {
    const { output, held, input, dispatcher } = this;
    if (output.waitsForDemand && output.parts > 0) return 'consumer';
    const hasItemsLeft = input.ending || dispatcher.queue.items > 0 || held.items >= this.chain.settings.capacity;
    return !dispatcher.hasIdleWorker || hasItemsLeft ? 'workers' : 'source';
  }

  /** The steps of a plan share their time, so each reports that of all. */
  private readStats(step: number): Stats {
    const { input, output, dispatcher, time } = this;
    const { concurrency } = dispatcher;
    const { received, dropped } = step > 0 ? { ...output.steps[step], dropped: 0 } : input;
    const { finished } = output.steps[step];
    const elapsedMs = performance.now() - time.began;
    return {
      received,
      emitted: this.chain.stages[step].kind.recovered ? finished : output.passedBy(step),
      dropped,
      held: received - dropped - finished,
      sliceSize: step > 0 ? output.steps[step].lastSize : dispatcher.lastSize,
      utilization: Math.min(1, time.workMs / (elapsedMs * concurrency) || 0),
      elapsedMs,
      limitedBy: time.limitedBy(Math.min(concurrency, this.session.threads)),
    };
  }
}
