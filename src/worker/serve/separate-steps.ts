import { changesArgument, mayReadArgument } from '../../closure/syntax/arguments.js';
import { keepsIndexes } from '../../core/plan/plan.js';
import type { TaskSource } from '../../core/plan/task-source.js';
import type { ThreadStep } from '../run/loaded-step.js';

/**
 * The steps whose items always come by way of the calling thread, because they could not be run exactly otherwise. That
 * follows from the tasks' texts, and only a worker has those of module tasks. Every worker finds the same.
 */
export function findSeparateSteps(steps: readonly ThreadStep<TaskSource>[]): number[] {
  const separate: number[] = [];
  let knowsIndex = true;
  for (let step = 1; step < steps.length; step++) {
    const [before, own] = [steps[step - 1], steps[step]];
    knowsIndex &&= keepsIndexes(before.given);
    const lacksIndex = !knowsIndex && mayReadArgument(textOf(own), itemPositionOf(own) + 1);
    // A filter passes its item on, and `recover` is given it, as it was before the task had it.
    const needsOwnCopy = (own.given.type.passesItems || own.given.recovers) && changesItem(own);
    if (!lacksIndex && !needsOwnCopy && !(before.given.type.passesItems && changesItem(before))) continue;
    separate.push(step);
    knowsIndex = true;
  }
  return separate;
}

function changesItem(step: ThreadStep<TaskSource>): boolean {
  return changesArgument(textOf(step), itemPositionOf(step));
}

function itemPositionOf({ given }: ThreadStep<TaskSource>): number {
  return given.type.folds ? 1 : 0;
}

/** A task that did not load has the text of one that reads nothing. */
function textOf({ given: { task }, tasks: [loaded] }: ThreadStep<TaskSource>): string {
  return 'source' in task ? task.source : loaded ? Function.prototype.toString.call(loaded.call) : '()=>0';
}
