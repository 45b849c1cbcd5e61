import { changesArgument, mayReadArgument } from '../../closure/syntax/arguments.js';
import { keepsIndexes, TASK_ROLES, type TaskRole } from '../../core/plan/plan.js';
import type { InlineSource, TaskSource } from '../../core/plan/task-source.js';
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
    const lacksIndex = !knowsIndex && callsOf(own).some(([text, position]) => mayReadArgument(text, position + 1));
    // A filter passes its item on, and `recover` is given it, as it was before the task had it.
    const needsOwnCopy = (own.given.type.passesItems || own.given.recovers) && changesItem(own);
    if (!lacksIndex && !needsOwnCopy && !(before.given.type.passesItems && changesItem(before))) continue;
    separate.push(step);
    knowsIndex = true;
  }
  return separate;
}

function changesItem(step: ThreadStep<TaskSource>): boolean {
  return callsOf(step).some((call) => changesArgument(...call));
}

/** The text of each task that is given the step's items, with the position of the item among its arguments. */
function callsOf(step: ThreadStep<TaskSource>): [text: string, position: number][] {
  return [
    [textOf(step, 'task'), step.given.type.folds ? 1 : 0],
    [textOf(step, 'key'), 0],
  ];
}

/** A task that is absent or did not load has the text of one that reads nothing. */
function textOf({ given, tasks }: ThreadStep<TaskSource>, role: TaskRole): string {
  const loaded = tasks[TASK_ROLES.indexOf(role)];
  return (
    (given[role] as InlineSource | undefined)?.source ??
    (loaded ? Function.prototype.toString.call(loaded.call) : '()=>0')
  );
}
