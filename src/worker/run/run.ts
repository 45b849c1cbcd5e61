import type { IsLinked } from '../../codec/fast-codec.js';
import { idleMs } from '../../core/awaiting.js';
import { indexAt, type Deadly, type Failure, type Job } from '../../core/plan/job.js';
import {
  AWAITING,
  CALLING,
  CANCELLED,
  DEPTH,
  DONE,
  mayGoOn,
  PROGRESS,
  setState,
  STOP,
  YIELDING,
  type Signals,
} from '../../core/plan/signals.js';
import { IS_NODE } from '../../platform/build-flags.js';
import { STEP_CLASSES } from '../../steps/classes.js';
import type { ExpandingStep, LoadedStep, Running, Step } from '../../steps/step.js';
import { Flow } from './flow.js';
import type { RanSegment } from './pack-segments.js';
import { Results } from './results.js';

/** Which items to run. Item k is `items[offset + k]`. */
export type RunItems = Pick<Job, 'items' | 'offset' | 'indexes'>;
export type RunOrder = Pick<
  Job,
  'start' | 'stride' | 'count' | 'budgetMs' | 'budgetBytes' | 'handBackAt' | 'skip' | 'deadly'
>;

/** Whoever has started a run. */
export interface RunHandler {
  /**
   * Asked when the run has stopped with items left. True means that the handler will call `resume` later, which it has
   * to if `isInItem`.
   */
  keepGoing?(resume: () => void, isInItem: boolean): boolean;
  finished(segments: RanSegment[]): void;
  /** Tells the values that cross to the calling thread as themselves. */
  readonly isLinked?: IsLinked;
}

/** A job while it runs. It pushes each item to the first step. One whose item has paused goes on as the next job. */
export class Run implements Running {
  readonly items: ArrayLike<unknown>;
  readonly indexes?: ArrayLike<number>;
  offset: number;
  // `start` sets these.
  start = 0;
  stride = 1;
  count = 0;
  signals!: Signals;
  deadly?: readonly Deadly[];
  k = 0;
  index = 0;
  abandoned = false;
  fileValueWeight = 0;
  /** How long it has awaited, with nothing else for the thread to do. */
  waitedMs = 0;
  /** Resolves once what is being awaited has ended, even if the item was abandoned. */
  awaited?: Promise<void>;
  readonly steps: Step[];
  readonly results: Results;
  private readonly flow: Flow;
  private handler!: RunHandler;
  /** True if item `k` has begun, and has been left unfinished. */
  private isInItem = false;
  private isAwaiting = false;
  private isHalted = false;

  /** With `isWholePlan`, the last of the steps is the plan's last. */
  constructor(loaded: readonly LoadedStep[], isWholePlan: boolean, { items, offset, indexes }: RunItems) {
    this.items = items;
    this.offset = offset;
    this.indexes = indexes;
    this.steps = loaded.map((step, depth) => new STEP_CLASSES[step.given.type.name](this, depth, step));
    this.results = new Results(this, this.steps, isWholePlan);
    this.flow = new Flow(this, this.steps, this.results);
  }

  /** The steps whose present items may have more values. After `finished`, there are any only if it has paused. */
  get openSteps(): ExpandingStep[] {
    return (this.steps as ExpandingStep[]).filter(({ isOpen }) => isOpen);
  }

  /** For a run that has paused: what another would need in order to begin its item again. */
  get skip(): number[] | undefined {
    const outputs = (this.steps as ExpandingStep[]).map((step) => (step.isOpen ? step.outputs : 0));
    return this.openSteps.length > 0 ? outputs : undefined;
  }

  /** With synchronous tasks, the handler is called before this returns. */
  begin(order: RunOrder, signals: Signals, handler: RunHandler): void {
    this.offset += this.k;
    this.k = this.waitedMs = 0;
    this.start = order.start;
    this.stride = order.stride;
    this.count = order.count;
    this.deadly = order.deadly;
    this.signals = signals;
    this.handler = handler;
    this.results.begin(order.budgetBytes);
    this.flow.begin(order, this.isInItem, handler.isLinked);
    this.resume();
  }

  beginItem(): void {
    this.index = indexAt(this, this.k);
    this.isInItem = true;
  }

  report(value: unknown): boolean {
    const goesOn = this.results.handBack(1, value);
    this.results.switchTo(undefined);
    return goesOn;
  }

  halt(): false {
    this.isHalted = true;
    return false;
  }

  fail(step: Step, failure: Failure): boolean {
    if (this.abandoned) return false;
    const { recovers, type } = step.loaded.given;
    this.results.addFailure(step, failure);
    step.close?.();
    // In place, a worker's death would lose the failures that PROGRESS had passed.
    if (failure.fatal || !recovers || type.writesInPlace) return this.halt();
    return mayGoOn(this.signals);
  }

  await(step: Step, promise: unknown, then: (result: never) => boolean, state = AWAITING): false {
    const idleBefore = idleMs();
    const goOn = (result: unknown, hasFailed?: boolean): void => {
      this.waitedMs += idleMs() - idleBefore;
      if (this.abandoned) return;
      this.isAwaiting = false;
      setState(this.signals, CALLING);
      this.runItems(hasFailed ? this.fail(step, { error: result }) : then(result as never));
    };
    this.isAwaiting = true;
    // An abandoned run no longer owns its signals.
    if (!this.abandoned) setState(this.signals, state);
    this.awaited = Promise.resolve(promise).then(goOn, (error) => goOn(error, true));
    return false;
  }

  /**
   * Ends the run now: with `failure`, or else as if its present item had not begun. What that item goes on to do is
   * ignored.
   */
  abandon(failure?: Failure, abortReason?: unknown): Promise<unknown> {
    const { signals, results } = this;
    this.k = Math.max(this.k, signals[PROGRESS]);
    if (failure) results.addFailure(this.steps[signals[DEPTH]], failure);
    else results.endSegmentBeforeOpenItem();
    this.abandoned = true;
    const stopping = this.stopItem(abortReason);
    this.end();
    return stopping;
  }

  /** Tells the item that it is on to stop: fires its signals, and closes its generators. */
  stopItem(reason?: unknown): Promise<unknown> {
    const stopping = [...this.steps].reverse().map((step) => step.stop(reason));
    for (const step of this.steps) step.close?.();
    return Promise.all(stopping);
  }

  /** After it has paused: gives up the last step's present item, which has been reported as failed. */
  dropLastItem(): void {
    const last = this.steps.at(-1)!;
    void last.stop();
    this.results.countAsFailed(last);
  }

  private readonly resume = (): void => {
    if (this.abandoned) return;
    const { signals, steps } = this;
    setState(signals, CALLING);
    signals[PROGRESS] = this.k;
    this.runItems(this.isInItem || steps.length > 1 || (steps[0].pushMany?.() ?? true));
  };

  /** `goesOn` is what the last `push` has returned. */
  private runItems(goesOn: boolean): void {
    const { items, offset, signals, steps } = this;
    if (this.isInItem) {
      for (let depth = steps.length - 1; goesOn && depth >= 0; depth--) {
        const step = steps[depth] as ExpandingStep;
        if (step.isOpen) goesOn = step.resume();
      }
      this.isInItem = !goesOn && this.isItemUnfinished();
      if (!this.isInItem) signals[PROGRESS] = ++this.k;
    }
    const [first] = steps;
    while (goesOn && this.k < this.count) {
      this.index = indexAt(this, this.k);
      goesOn = first.push(items[offset + this.k]);
      if (goesOn || !this.isItemUnfinished()) signals[PROGRESS] = ++this.k;
      else this.isInItem = true;
    }
    if (!this.isAwaiting && !this.abandoned) this.stopped();
  }

  private isItemUnfinished(): boolean {
    return this.isAwaiting || this.isHalted || this.abandoned || this.openSteps.length > 0;
  }

  private stopped(): void {
    const { signals, results } = this;
    if (this.k < this.count && !this.isHalted) {
      setState(signals, YIELDING);
      const goesOnInItem = signals[STOP] !== CANCELLED && this.flow.goesOnInItem(this.openSteps);
      if (this.handler.keepGoing?.(this.resume, goesOnInItem)) return;
    }
    const open = results.endSegmentBeforeOpenItem();
    // A block is open by itself only in a job that has been cancelled.
    const isInFile = IS_NODE && this.fileValueWeight > 0;
    if (this.isHalted || !this.openSteps.some(({ mayPause }) => mayPause || isInFile)) {
      if (this.openSteps.length > 0) void this.stopItem();
    } else {
      results.segments.push(open);
    }
    this.end();
  }

  private end(): void {
    setState(this.signals, DONE);
    this.handler.finished(this.results.segments);
  }
}
