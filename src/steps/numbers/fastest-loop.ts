import type { TaskFunction } from '../../core/plan/task.js';
import type { Running } from '../step.js';
import { GO_ON, PROGRESS, STOP } from '../../core/plan/signals.js';
import { compileForTask } from './compile-for-task.js';
import { LoopTrial } from './loop-trial.js';
import {
  CELLS_AND_VALUES,
  makeLoop,
  sharedLoop,
  type NumberArrays,
  type NumberLoop,
  type Ready,
  type Returned,
} from './number-loops.js';

// Inlining a task into the loop makes some tasks twice as fast and others half as fast. So a task that runs for long
// also gets a loop of its own, which V8 may inline it into, and the faster of the two is kept.

/** Gives the shared loop where compiling is forbidden, or a compiler has made the text depend on its surroundings. */
function compileOwnLoop(task: TaskFunction): NumberLoop {
  try {
    const text = `(${makeLoop})((_, value, index, context) => task(value, index, context), ${CELLS_AND_VALUES})`;
    const loop = compileForTask(task, text) as NumberLoop;
    loop({ signals: [0, 0] } as unknown as Running, {} as Ready, {} as NumberArrays, 0);
    return loop;
  } catch {
    return sharedLoop;
  }
}

const trials = new WeakMap<TaskFunction, LoopTrial<NumberLoop>>();

function trialOf(task: TaskFunction): LoopTrial<NumberLoop> {
  const trial = trials.get(task) ?? new LoopTrial(sharedLoop, () => compileOwnLoop(task));
  trials.set(task, trial);
  return trial;
}

/** Runs the rest of a run's items, as a `NumberLoop` does, in whichever loop suits its task. */
export function runNumberLoop(run: Running, ready: Ready, arrays: NumberArrays): Returned | undefined {
  const { signals, count } = run;
  const trial = trialOf(ready.task);
  for (let from = run.k; !trial.winner && from < count; from = signals[PROGRESS]) {
    const end = Math.min(count, from + trial.stretch);
    const began = performance.now();
    const other = trial.loop(run, ready, arrays, end);
    if (other || signals[STOP] !== GO_ON || signals[PROGRESS] < end) return other;
    trial.record(end - from, began, performance.now());
  }
  return trial.loop(run, ready, arrays, count);
}
