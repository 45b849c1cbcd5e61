import type { TaskFunction } from '../core/plan/task.js';

// V8 inlines a function into a caller that has only ever called that one function. A task with a hot loop of its own
// then runs at down to half the speed that it has under `map`. Tasks are therefore called from the two places
// below, which have been shown several functions beforehand, so V8 compiles each task by itself.

export function callTask(task: TaskFunction, value: unknown, index: number, context: unknown): unknown {
  return task(value, index, context);
}

export function callFold(
  task: TaskFunction,
  accumulator: unknown,
  value: unknown,
  index: number,
  context: unknown,
): unknown {
  return task(accumulator, value, index, context);
}

/** V8 starts to record what a function calls only after it has run several times. */
const PRIMING_ROUNDS = 50;
let primed = false;

/** Call it before the first task runs on a thread. */
export function preventInlining(): void {
  if (primed) return;
  primed = true;
  const others = [(): number => 0, (): number => 1];
  for (let round = 0; round < PRIMING_ROUNDS; round++) {
    for (const other of others) {
      callTask(other, 0, 0, 0);
      callFold(other, 0, 0, 0, 0);
    }
  }
}
