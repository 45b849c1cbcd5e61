import { isThenable } from '../../core/awaiting.js';
import { PROGRESS } from '../../core/plan/signals.js';
import { Step } from '../step.js';
import { runNumberLoop } from './fastest-loop.js';
import type { NumberArrays } from './number-loops.js';

/** A step with one result for each item, which has a loop of its own for results that are numbers. */
export abstract class NumberStep extends Step {
  /** The item that the job is on has given a result that is no number. */
  protected leaveNumbers?(): void;

  /** Runs items for as long as their results are numbers. Returns what `push` does, for the item that it ends on. */
  protected runNumbers(arrays: NumberArrays): boolean {
    const { run, loaded } = this;
    let other;
    try {
      try {
        other = runNumberLoop(run, loaded.ready!, arrays);
      } finally {
        // That loop keeps only the signal up to date.
        if (!run.abandoned) run.k = run.signals[PROGRESS];
      }
      if (!other || run.abandoned) return false;
      this.leaveNumbers?.();
      run.beginItem();
      if (isThenable(other.result)) return this.acceptLater(other.result, undefined);
    } catch (error) {
      run.beginItem();
      return run.fail(this, { error });
    }
    return this.accept(other.result, undefined);
  }
}
