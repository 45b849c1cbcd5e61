import type { KernelName } from '../../core/jobs/job.js';
import type { TaskFunction } from '../../core/jobs/task.js';
import { callFold, callTask } from './call-task.js';
import { AWAITING, CALLING, CANCELLED, PROGRESS, STATE, STOP, type Signals } from './signals.js';

/** A job while it runs. Its item k is `items[offset + k]`. */
export interface Run {
  items: ArrayLike<unknown>;
  offset: number;
  start: number;
  stride: number;
  count: number;
  budgetBytes: number;
  signals: Signals;
  /** The item that it is on, and the first since the last failure. */
  k: number;
  first: number;
  /** The results of the items from `first` on, where each item's end, and the weight of all results. */
  values: unknown[];
  ends: number[];
  bytes: number;
  /** `reduce`: the fold of the items from `first` on. */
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

/** What the task gave for the present item. */
interface Returned {
  result: unknown;
}

/** The loop of the kernels that have one result for each item. The verdicts of `filter` are the indexes that pass. */
export function itemLoop({ kernel, task, context, operands, weigh }: Bindings): Loop {
  const input = operands[0] as unknown[];
  const output = operands[1] as unknown[];
  const maps = kernel === 'map';
  const reduces = kernel === 'reduce';
  const inPlace = kernel === 'inPlace';
  /** Calls the task for one item after another. Returns a promise of the present item's result, if the task gives one. */
  const callEach = (run: Run, settled?: Returned): PromiseLike<unknown> | undefined => {
    const { items, offset, start, stride, count, signals, values, first } = run;
    for (let { k } = run, index = start + k * stride; k < count; index += stride, settled = undefined) {
      const item = inPlace ? input[index] : items[offset + k];
      const result = settled
        ? settled.result
        : reduces
          ? callFold(task, run.accumulator, item, index, context)
          : callTask(task, item, index, context);
      const isNumber = typeof result === 'number';
      if (!isNumber && !settled && typeof (result as PromiseLike<unknown> | null | undefined)?.then === 'function')
        return result as PromiseLike<unknown>;
      if (run.broken) break;
      if (maps) values[k - first] = result;
      else if (reduces) run.accumulator = result;
      else if (inPlace) {
        if (signals[STOP] === CANCELLED) break;
        // Nothing between this write and the next can be interrupted, so an element is written exactly if it is counted.
        output[index] = result;
      } else if (result) values.push(index);
      signals[PROGRESS] = run.k = ++k;
      if (signals[STOP] !== 0 || (maps && !isNumber && (run.bytes += weigh(result)) > run.budgetBytes)) break;
    }
    return undefined;
  };
  // The two loops below leave out all that a number does not need. They are for items so cheap that the loop's own work shows.
  // Each stops at the first other result and returns it. Only PROGRESS follows them, until the caller sets `run.k` from it.
  const mapNumbers = (run: Run): Returned | undefined => {
    const { items, stride, count, signals, values } = run;
    for (let k = 0, index = run.start; k < count; index += stride) {
      const result = callTask(task, items[k], index, context);
      if (typeof result !== 'number' || run.broken) return { result };
      values[k] = result;
      signals[PROGRESS] = ++k;
      if (signals[STOP] !== 0) break;
    }
    return undefined;
  };
  const writeNumbers = (run: Run): Returned | undefined => {
    const { stride, count, signals } = run;
    for (let k = 0, index = run.start, stop = 0; k < count && stop === 0; index += stride) {
      const result = callTask(task, input[index], index, context);
      if (typeof result !== 'number' || run.broken) return { result };
      if ((stop = signals[STOP]) === CANCELLED) break;
      output[index] = result;
      signals[PROGRESS] = ++k;
    }
    return undefined;
  };
  const begin = (run: Run): PromiseLike<unknown> | undefined => {
    if (run.k > 0 || !(inPlace || (maps && run.offset === 0))) return callEach(run);
    let other;
    try {
      other = inPlace ? writeNumbers(run) : mapNumbers(run);
    } finally {
      if (!run.broken) run.k = run.signals[PROGRESS];
    }
    return (
      other &&
      (typeof (other.result as PromiseLike<unknown> | null | undefined)?.then === 'function'
        ? (other.result as PromiseLike<unknown>)
        : callEach(run, other))
    );
  };
  // Awaiting is kept out of the hot loop, which then compiles sooner and runs faster.
  return async (run, stopped) => {
    const { signals } = run;
    let thrown;
    try {
      signals[PROGRESS] = run.k;
      // Made here, V8 learns for this task alone whether it holds only numbers, and keeps those unboxed.
      if (maps && run.k === 0) run.values = new Array(run.count);
      for (let pending = begin(run); pending;) {
        if (!run.broken) signals[STATE] = AWAITING;
        const result = await pending;
        if (run.broken) break;
        signals[STATE] = CALLING;
        pending = callEach(run, { result });
      }
    } catch (error) {
      thrown = { error };
    }
    stopped(thrown);
  };
}

/** The loop of `flatMap`. It pauses by stopping with `run.iterator` set, so that a paused generator holds no thread. */
export function outputLoop({ task, context, weigh, iterate }: Bindings): Loop {
  const isThenable = (value: unknown): boolean =>
    typeof (value as PromiseLike<unknown> | null | undefined)?.then === 'function';
  return async (run, stopped) => {
    const { items, offset, start, stride, count, signals, values, ends } = run;
    let thrown;
    try {
      signals[PROGRESS] = run.k;
      each: while (run.k < count) {
        if (!run.iterator) {
          let result = callTask(task, items[offset + run.k], start + run.k * stride, context);
          if (isThenable(result)) {
            if (!run.broken) signals[STATE] = AWAITING;
            result = await result;
            if (!run.broken) signals[STATE] = CALLING;
          }
          if (run.broken) break;
          run.iterator = iterate(result);
        }
        for (const { iterator } = run; ;) {
          let step = iterator.next() as IteratorResult<unknown>;
          if (isThenable(step)) {
            if (!run.broken) signals[STATE] = AWAITING;
            step = await step;
            if (!run.broken) signals[STATE] = CALLING;
          }
          if (run.broken) break each;
          if (step.done) break;
          if (run.skip > 0) {
            run.skip--;
            if (signals[STOP] === CANCELLED) break each;
            continue;
          }
          values.push(step.value);
          if (typeof step.value !== 'number') run.bytes += weigh(step.value);
          if (--run.room <= 0 || run.bytes > run.budgetBytes || signals[STOP] !== 0) break each;
        }
        run.iterator = undefined;
        run.skip = 0;
        ends.push(values.length);
        signals[PROGRESS] = ++run.k;
        if (signals[STOP] !== 0) break;
      }
    } catch (error) {
      thrown = { error };
    }
    stopped(thrown);
  };
}
