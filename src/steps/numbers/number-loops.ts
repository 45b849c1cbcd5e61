import { callTask } from '../call-task.js';
import type { LoadedStep, Running } from '../step.js';
import { CANCELLED, GO_ON, PROGRESS, STOP } from '../../core/plan/signals.js';

// A loop for results that are numbers leaves out all that a number does not need, for items so cheap that the loop's
// own work shows.

export type Ready = NonNullable<LoadedStep['ready']>;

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
export type NumberLoop = (run: Running, ready: Ready, arrays: NumberArrays, end: number) => Returned | undefined;

/** It may use nothing around it, because a task's own loop is compiled from its text. */
export function makeLoop(
  call: typeof callTask,
  progress: number,
  stop: number,
  goOn: number,
  cancelled: number,
): NumberLoop {
  return (run, { task, context }, arrays, end) => {
    const { start, stride, signals } = run;
    const { input, offset, output, first, step } = arrays;
    const { readStop } = signals;
    for (let k = signals[progress], at = first + k * step; k < end; at += step) {
      const result = call(task, input[offset + at], start + k * stride, context);
      if (typeof result !== 'number' || run.abandoned) return { result };
      const request = readStop ? signals.readStop!() : signals[stop];
      if (request === cancelled) break;
      // Nothing between these two writes can be interrupted, so in place an element is written exactly if it is
      // counted.
      output[at] = result;
      signals[progress] = ++k;
      if (request !== goOn) break;
    }
    return undefined;
  };
}

export const CELLS_AND_VALUES = [PROGRESS, STOP, GO_ON, CANCELLED] as const;
export const sharedLoop = /* @__PURE__ */ makeLoop(callTask, ...CELLS_AND_VALUES);
