import type { TaskFunction } from '../../../core/jobs/task.js';
import { callTask } from './call-task.js';
import { LoopTrial } from './loop-trial.js';
import type { Run } from '../run.js';
import { CANCELLED, GO_ON, PROGRESS, STOP } from '../signals.js';

// A loop for results that are numbers leaves out all that a number does not need, for items so cheap that the loop's
// own work shows. Inlining the task into it makes some tasks twice as fast and others half as fast. So a task that runs
// for long also gets a loop of its own, which V8 may inline it into, and the faster of the two is kept.

/** What the task gave for the item that the run is on. */
export interface Returned {
  result: unknown;
}

/** Sets `output[i]` to the task's result for `input[offset + i]`, where the run's item k has `i = first + k * step`. */
export interface NumberArrays {
  input: ArrayLike<unknown>;
  offset: number;
  output: Float64Array | unknown[];
  first: number;
  step: number;
}

/** Runs the items from the one in `PROGRESS` up to `end`. It stops at a result that is no number, and returns that. */
type NumberLoop = (run: Run, arrays: NumberArrays, end: number) => Returned | undefined;

/** It may use nothing around it, because a task's own loop is compiled from its text. */
function makeLoop(call: typeof callTask, progress: number, stop: number, goOn: number, cancelled: number): NumberLoop {
  return (run, arrays, end) => {
    const { task, start, stride, signals, plan } = run;
    const { input, offset, output, first, step } = arrays;
    for (let k = signals[progress]; k < end;) {
      const result = call(task, input[offset + first + k * step], start + k * stride, plan.context);
      if (typeof result !== 'number' || run.abandoned) return { result };
      const request = signals[stop];
      if (request === cancelled) break;
      // Nothing between these two writes can be interrupted, so in place an element is written exactly if it is
      // counted.
      output[first + k * step] = result;
      signals[progress] = ++k;
      if (request !== goOn) break;
    }
    return undefined;
  };
}

const CELLS_AND_VALUES = [PROGRESS, STOP, GO_ON, CANCELLED] as const;
const sharedLoop = /* @__PURE__ */ makeLoop(callTask, ...CELLS_AND_VALUES);
let ownLoops = 0;

/** Gives the shared loop where compiling is forbidden, or a compiler has made the text depend on its surroundings. */
function compileOwnLoop(task: TaskFunction): NumberLoop {
  try {
    // Functions of one text share their machine code, so the comment makes each text new.
    const body = `return (${makeLoop})((_, value, index, context) => task(value, index, context), ${CELLS_AND_VALUES})`;
    const loop = new Function('task', `'use strict'; ${body} // ${ownLoops++}`)(task) as NumberLoop;
    loop({ signals: [0, 0] } as unknown as Run, {} as NumberArrays, 0);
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
export function runNumberLoop(run: Run, arrays: NumberArrays): Returned | undefined {
  const { signals, count } = run;
  // Under `abortable`, each run wraps the task in a function of its own.
  if (run.task !== run.plan.task) return sharedLoop(run, arrays, count);
  const trial = trialOf(run.task);
  for (let from = run.k; !trial.winner && from < count; from = signals[PROGRESS]) {
    const end = Math.min(count, from + trial.stretch);
    const began = performance.now();
    const other = trial.loop(run, arrays, end);
    if (other || signals[STOP] !== GO_ON || signals[PROGRESS] < end) return other;
    trial.record(end - from, performance.now() - began);
  }
  return trial.loop(run, arrays, count);
}
