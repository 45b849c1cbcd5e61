import { copyIdentity } from '../../codec/identity.js';
import type { Failure, Segment } from '../../core/plan/job.js';
import { runItems } from './loops/item-loops.js';
import { runOutputs } from './loops/output-loop.js';
import type { Run } from './run.js';
import { CALLING, DONE, GO_ON, PROGRESS, STATE, STOP, YIELDING } from './signals.js';

/** Whoever has started a run. */
export interface RunHandler {
  /** Asked when the run has stopped with items left. True means that the handler will call `resume` later. */
  keepGoing?(resume: () => void): boolean;
  /** `run.iterator` is set if the run has paused. */
  finished(segments: Segment[]): void;
}

/** Takes one run to its end, and gathers its results and failures into segments. */
export class Runner {
  /** Resolves once the item that is being awaited has ended, even if it was abandoned. */
  awaited?: Promise<void>;
  private readonly segments: Segment[] = [];

  constructor(
    readonly run: Run,
    private readonly handler: RunHandler,
  ) {}

  /** Runs items until they end or the run stops. With a synchronous task, the handler is called before this returns. */
  readonly resume = (): void => {
    const { run } = this;
    const { kernel, operands } = run.plan;
    while (!run.abandoned) {
      run.signals[STATE] = CALLING;
      run.signals[PROGRESS] = run.k;
      try {
        if (kernel === 'reduce' && run.k === run.first && !run.continuesFold)
          run.accumulator = copyIdentity(operands[0]);
        this.awaited = (kernel === 'flatMap' ? runOutputs(run) : runItems(run))?.then(
          () => this.stopped(),
          (error) => void (this.failed(error) && this.resume()),
        );
      } catch (error) {
        if (this.failed(error)) continue;
        return;
      }
      return this.awaited ? undefined : this.stopped();
    }
  };

  /**
   * Ends the run now: with `failure`, or else as if its present item had not begun. What that item goes on to do is
   * ignored.
   */
  abandon(failure?: Failure, abortReason?: unknown): Promise<void> {
    const { run } = this;
    run.abandoned = true;
    run.k = Math.max(run.k, run.signals[PROGRESS]);
    const values = this.closeSegment();
    if (failure) this.segments.push({ count: 0, values, failure });
    const stopping = run.stopItem(abortReason);
    this.finish();
    return stopping;
  }

  /** The present item has thrown. Returns true if the next is to run at once. */
  private failed(error: unknown): boolean {
    const { run } = this;
    if (run.abandoned) return false;
    const values = this.closeSegment();
    this.segments.push({ count: 0, values, failure: { error } });
    run.iterator = undefined;
    run.skip = 0;
    // In place, a worker's death would lose the failures that PROGRESS had passed.
    if (!run.plan.recovers || run.plan.kernel === 'inPlace') {
      this.finish();
      return false;
    }
    run.first = ++run.k;
    if (run.k < run.count && run.signals[STOP] === GO_ON) return true;
    this.stopped();
    return false;
  }

  private stopped(): void {
    const { run } = this;
    if (run.abandoned) return;
    if (run.k < run.count) {
      run.signals[STATE] = YIELDING;
      if (this.handler.keepGoing?.(this.resume)) return;
    }
    const values = this.closeSegment();
    if (run.iterator) this.segments.push({ count: 0, values });
    this.finish();
  }

  /** Makes a segment of the items that have finished since the last. Returns the outputs of the unfinished item. */
  private closeSegment(): unknown[] {
    const { run } = this;
    const { kernel } = run.plan;
    const { numbers, ends } = run;
    const count = run.k - run.first;
    const unfinished = kernel === 'flatMap' ? run.values.splice(ends.at(-1) ?? 0) : [];
    let values: ArrayLike<unknown> = kernel === 'reduce' ? [run.accumulator] : run.values;
    if (numbers) values = count < numbers.length ? numbers.slice(0, count) : numbers;
    if (count > 0) this.segments.push({ count, values, ends: kernel === 'flatMap' ? ends : undefined });
    run.values = [];
    run.ends = [];
    run.numbers = undefined;
    return unfinished;
  }

  private finish(): void {
    this.run.signals[STATE] = DONE;
    this.handler.finished(this.segments);
  }
}
