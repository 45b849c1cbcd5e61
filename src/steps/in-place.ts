import { CANCELLED, PROGRESS, STOP } from '../core/plan/signals.js';
import type { TaskFunction } from '../core/plan/task.js';
import { NumberStep } from './numbers/number-step.js';

/** Reads each item from one shared array, and writes its result to another. */
export class InPlaceStep extends NumberStep {
  override pushMany(): boolean {
    const [input, output] = this.arrays;
    if (this.loaded.given.abortable) return true;
    return this.runNumbers({ input, offset: 0, output, first: this.run.start, step: this.run.stride });
  }

  protected override call(task: TaskFunction): unknown {
    return super.call(task, this.arrays[0][this.run.index]);
  }

  protected accept(result: unknown): boolean {
    const { run } = this;
    const { signals, index, k } = run;
    const [, output] = this.arrays;
    if (signals[STOP] === CANCELLED) return run.halt();
    try {
      // Nothing between these two writes can be interrupted, so an element is written exactly if it is counted.
      output[index] = result;
      signals[PROGRESS] = k + 1;
    } catch (error) {
      return run.fail(this, { error });
    }
    return this.mayGoOn();
  }

  private get arrays(): unknown[][] {
    return this.loaded.given.operands as unknown[][];
  }
}
