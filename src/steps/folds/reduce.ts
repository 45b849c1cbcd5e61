import { identityMaker } from '../../codec/identity.js';
import type { Segment } from '../../core/plan/job.js';
import type { TaskFunction } from '../../core/plan/task.js';
import { callFold } from '../call-task.js';
import { foldByKey } from './fold-by-key.js';
import { Step } from '../step.js';

/**
 * Folds the items of each segment from a copy of the identity, and gives that as the segment's one value.
 * With a key, that value is a `Map` of such folds.
 */
export class ReduceStep extends Step {
  private accumulator: unknown;
  private hasItems = false;
  private makeAccumulator!: () => unknown;

  override finish(segment: Segment): void {
    if (this.hasItems) segment.values = [this.accumulator];
    this.hasItems = false;
  }

  protected override compose(): TaskFunction | undefined {
    const { task, key, makeIdentity = identityMaker(this.loaded.given.operands[0]) } = this.loaded.ready!;
    this.makeAccumulator = key ? (): unknown => new Map() : makeIdentity;
    return key && foldByKey(key, task, makeIdentity);
  }

  protected override call(task: TaskFunction, item: unknown): unknown {
    const accumulator = this.hasItems ? this.accumulator : this.makeAccumulator();
    return callFold(task, accumulator, item, this.run.index, this.context);
  }

  protected accept(accumulator: unknown): boolean {
    this.accumulator = accumulator;
    this.hasItems = true;
    this.finished++;
    return this.mayGoOn();
  }
}
