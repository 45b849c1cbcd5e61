import type { KernelName } from '../core/job.js';
import type { TaskFunction } from '../core/task.js';
import type { Signals } from './signals.js';

/** A job while it runs. Its item k is `items[offset + k]`. */
export interface Run {
  items: ArrayLike<unknown>;
  offset: number;
  start: number;
  stride: number;
  count: number;
  budgetBytes: number;
  signals: Signals;
  /** The item that it is on. */
  k: number;
  /** The results of the items since the last failure, where each item's end, and the weight of all results. */
  values: unknown[];
  ends: number[];
  bytes: number;
  /** `reduce`: the fold of the items since the last failure. */
  accumulator: unknown;
  /** `flatMap`: the unfinished output of item `k`, and how much of it to pass over. */
  iterator?: Iterator<unknown> | AsyncIterator<unknown>;
  skip: number;
  /** `flatMap`: how many more outputs fit before it pauses. */
  room: number;
  /** Set from outside, when the item that it is on must come to nothing. */
  broken: boolean;
}

/** What a loop knows of its stream. */
export interface Bindings {
  kernel: KernelName;
  task: TaskFunction;
  context: unknown;
  operands: readonly unknown[];
  weigh(value: unknown): number;
  iterate(value: unknown): Iterator<unknown> | AsyncIterator<unknown>;
}

/**
 * Runs items from `run.k` on, until they end, one throws or it is told to stop; then calls `stopped`. With a
 * synchronous task, that happens before it returns.
 */
export type Loop = (run: Run, stopped: (thrown?: { error: unknown }) => void) => Promise<void>;

// Each stream compiles its own copy of a loop from its source text, so that the call of the task stays monomorphic.
// The loops therefore use nothing around them: 0, 1 and 2 are the cells STATE, PROGRESS and STOP, 3 and 4 the states
// CALLING and AWAITING, and a STOP of 2 is CONDEMNED.

/** The loop of the kernels that have one result for each item. The verdicts of `filter` are the indexes that pass. */
export function itemLoop({ kernel, task, context, operands, weigh }: Bindings): Loop {
  const input = operands[0] as unknown[];
  const output = operands[1] as unknown[];
  const maps = kernel === 'map';
  const reduces = kernel === 'reduce';
  const inPlace = kernel === 'inPlace';
  return async (run, stopped) => {
    const { items, offset, start, stride, count, signals, values } = run;
    let { k } = run;
    let thrown;
    try {
      signals[1] = k;
      while (k < count) {
        run.k = k;
        const index = start + k * stride;
        const item = inPlace ? input[index] : items[offset + k];
        let result = reduces ? task(run.accumulator, item, index, context) : task(item, index, context);
        if (typeof result === 'object' && result !== null && typeof (result as PromiseLike<unknown>).then === 'function') {
          if (!run.broken) signals[0] = 4;
          result = await result;
          if (!run.broken) signals[0] = 3;
        }
        if (run.broken) break;
        if (maps) {
          values.push(result);
          if (typeof result !== 'number' && (run.bytes += weigh(result)) > run.budgetBytes) {
            k++;
            break;
          }
        } else if (inPlace) {
          if (signals[2] === 2) break;
          // Nothing between this write and the next can be interrupted, so an element is written exactly if it is counted.
          output[index] = result;
        } else if (reduces) run.accumulator = result;
        else if (result) values.push(index);
        signals[1] = ++k;
        if (signals[2] !== 0) break;
      }
    } catch (error) {
      thrown = { error };
    }
    run.k = k;
    stopped(thrown);
  };
}

/** The loop of `flatMap`. It pauses by stopping with `run.iterator` set, so that a paused generator holds no thread. */
export function outputLoop({ task, context, weigh, iterate }: Bindings): Loop {
  const isThenable = (value: unknown): boolean => typeof (value as PromiseLike<unknown> | null | undefined)?.then === 'function';
  return async (run, stopped) => {
    const { items, offset, start, stride, count, signals, values, ends } = run;
    let thrown;
    try {
      signals[1] = run.k;
      each: while (run.k < count) {
        if (!run.iterator) {
          let result = task(items[offset + run.k], start + run.k * stride, context);
          if (isThenable(result)) {
            if (!run.broken) signals[0] = 4;
            result = await result;
            if (!run.broken) signals[0] = 3;
          }
          if (run.broken) break;
          run.iterator = iterate(result);
        }
        for (const { iterator } = run; ; ) {
          let step = iterator.next() as IteratorResult<unknown>;
          if (isThenable(step)) {
            if (!run.broken) signals[0] = 4;
            step = await step;
            if (!run.broken) signals[0] = 3;
          }
          if (run.broken) break each;
          if (step.done) break;
          if (run.skip > 0) {
            run.skip--;
            if (signals[2] === 2) break each;
            continue;
          }
          values.push(step.value);
          if (typeof step.value !== 'number') run.bytes += weigh(step.value);
          if (--run.room <= 0 || run.bytes > run.budgetBytes || signals[2] !== 0) break each;
        }
        run.iterator = undefined;
        run.skip = 0;
        ends.push(values.length);
        signals[1] = ++run.k;
        if (signals[2] !== 0) break;
      }
    } catch (error) {
      thrown = { error };
    }
    stopped(thrown);
  };
}
