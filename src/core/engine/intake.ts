import type { Subscriber } from 'rxjs';
import { bindAsyncContext } from '../async-context.js';
import { findDemand, type Demand } from '../demand/demand.js';
import { endStream, guardTeardown } from '../ending.js';
import { planOf, type Chain } from '../plan/chain.js';
import type { Session } from '../plan/executor.js';
import type { Job, Outcome } from '../plan/job.js';
import type { Plan } from '../plan/plan.js';
import type { CutRule } from '../ranges/cut-rule.js';
import { Slicer, type Supply } from '../ranges/slicer.js';
import { Holdings } from './holdings.js';
import { Input } from './input.js';
import { RepeatedItems } from './repeated-items.js';
import { reportAtIntervals, type Stats } from './stats/stats.js';

/** What acts on the events of an intake. */
export interface IntakeListener {
  /** Moves all that can move. */
  advance(): void;
  /** The same, and lets an idle worker have a part-filled slice. */
  wake(): void;
  /** A job has come back. */
  settle?(job: Job, outcome: Outcome): void;
  readStats(step: number): Stats;
}

/**
 * The part of a subscription that cannot wait for the `Engine`: it opens the session, takes the source's items in, and
 * ends the stream.
 */
export class Intake {
  readonly began = performance.now();
  readonly plan: Plan;
  readonly session: Session;
  readonly held = new Holdings();
  readonly input: Input;
  /** The items to chop: those that wait in `input`, or the places of a shared array. */
  readonly supply: Supply<unknown>;
  readonly slicer: Slicer<unknown>;
  /** The demand of the next stage. */
  readonly demand: Demand;
  /** How many items `rangeAuto` chops at once. */
  chopSize = 1;
  /** Set before `start`. */
  listener!: IntakeListener;
  private readonly statsStoppers: (() => void)[] = [];
  private hasBegun = false;

  readonly end = bindAsyncContext((failure?: { error: unknown }): void => {
    for (const stop of this.statsStoppers) {
      try {
        stop();
      } catch (error) {
        failure ??= { error };
      }
    }
    endStream(this.subscriber, failure);
  });

  readonly fail = (error: unknown): void => this.end({ error });

  constructor(
    readonly chain: Chain,
    readonly subscriber: Subscriber<unknown>,
  ) {
    const { source, splitting, settings } = chain;
    const wake = (): void => this.listener.wake();
    const input = new Input(settings, this.held, {
      // Only where sending is free is a part-filled slice sent before the rest of a burst of items has come.
      filled: () => (this.session.local ? wake() : this.listener.advance()),
      ended: () => {
        this.slicer.end();
        wake();
      },
      droppedOldest: () => this.slicer.cutRule.drop?.(),
      spoiled: this.fail,
    });
    this.input = input;
    this.demand = findDemand(subscriber);
    this.plan = planOf(chain);
    this.session = chain.open(this.plan, {
      concurrency: settings.concurrency,
      settle: (job, outcome) => this.listener.settle?.(job, outcome),
      fail: this.fail,
      failAfterResults: (error) => input.end({ error }),
      wake,
      received: () => input.received - input.dropped,
    });
    const { local, movesItems, codec } = this.session;
    if (!local && !movesItems && !splitting) input.repeated = new RepeatedItems(input.waiting, codec);
    this.supply = 'subscribe' in source ? input.waiting : source;
    this.slicer = new Slicer(this.supply, this.makeCutRule(), wake);
  }

  get concurrency(): number {
    return this.chain.settings.concurrency ?? this.session.threads;
  }

  start(): void {
    const { source, stages } = this.chain;
    const { input, subscriber, session, statsStoppers } = this;
    stages.forEach(({ settings: { onStats } }, step) => {
      if (onStats) statsStoppers.push(reportAtIntervals(onStats, () => this.listener.readStats(step), this.fail));
    });
    subscriber.add(() => {
      session.close();
      this.slicer.stopTimer();
    });
    for (const stop of statsStoppers) subscriber.add(() => guardTeardown(subscriber, stop));
    if (!('subscribe' in source)) {
      input.received = source.length;
      return input.end();
    }
    this.listener.wake();
    input.subscribe(source, subscriber);
  }

  /** Has the session read what its tasks capture, if the first item has just come, and says so. It may throw. */
  beginAtFirstItem(): boolean {
    if (this.hasBegun || this.input.received === 0) return false;
    this.hasBegun = true;
    this.session.begin?.();
    return true;
  }

  /** True if nothing can happen without more input, given that `ready` items could be chopped now. */
  isStarved(ready: number): boolean {
    const isFixed = this.chain.settings.policy.kind !== 'auto';
    return this.slicer.cutRule.wholeInput || (isFixed && this.held.items === 0 && ready === 0);
  }

  private makeCutRule(): CutRule<unknown> {
    const { policy } = this.chain.settings;
    const { concurrency } = this;
    if (policy.kind !== 'auto') return policy.cutRule(concurrency, concurrency);
    return { need: 1, cut: ({ length }) => Math.min(length, this.chopSize) };
  }
}
