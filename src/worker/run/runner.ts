import { copyIdentity } from '../../codec/identity.js';
import { weigh } from '../../codec/weigh.js';
import { expected } from '../../core/check.js';
import type { Failure, Job, Plan, Segment } from '../../core/jobs/job.js';
import type { TaskFunction } from '../../core/jobs/task.js';
import { warn } from '../../core/warn.js';
import { preventInlining } from './call-task.js';
import { itemLoop, outputLoop, type Loop, type Run } from './loops.js';
import { CALLING, DONE, PROGRESS, RESTING, STATE, STOP, type Signals } from './signals.js';

export type { Run };

/** What a runner needs of a job. */
export type Order = Pick<Job, 'start' | 'stride' | 'count' | 'skip' | 'budgetBytes'>;

/** How one go at a job ends. */
export interface Handler {
  /** Asked when the job has stopped on a signal. True means that the handler will call `goOn` later. */
  rest?(goOn: () => void, mustGoOn: boolean): boolean;
  /** `run.iterator` is set if the job has paused. */
  finished(segments: Segment<unknown[]>[]): void;
}

/** Runs the jobs of one stream on the thread that it is on, with no knowledge of how they came. */
export class Runner {
  private readonly loop: Loop;
  /** For each run that is under way: ends it now, with a failure or else as if its present item had not begun. */
  private readonly active = new Map<Run, (failure?: Failure) => void>();

  constructor(
    private readonly plan: Omit<Plan, 'task'>,
    task: TaskFunction,
  ) {
    const { kernel, context, operands } = plan;
    preventInlining();
    this.loop = (kernel === 'flatMap' ? outputLoop : itemLoop)({ kernel, task, context, operands, weigh, iterate });
  }

  /** Readies a run of `items[offset]` on, or the sequel of one that has paused. */
  prepare(order: Order, signals: Signals, from: Run | { items: ArrayLike<unknown>; offset: number }): Run {
    const { start, stride, count } = order;
    const { outputCapacity: room, kernel } = this.plan;
    const iterator = 'k' in from ? from.iterator : undefined;
    const offset = from.offset + ('k' in from ? from.k : 0);
    const budgetBytes = kernel === 'flatMap' && room === Infinity ? Infinity : order.budgetBytes;
    const skip = iterator ? 0 : order.skip;
    return {
      items: from.items,
      offset,
      start,
      stride,
      count,
      budgetBytes,
      signals,
      iterator,
      skip,
      room,
      k: 0,
      first: 0,
      values: [],
      ends: [],
      bytes: 0,
      accumulator: undefined,
      broken: false,
    };
  }

  run(run: Run, handler: Handler): void {
    const { kernel, recovers, operands } = this.plan;
    const segments: Segment<unknown[]>[] = [];

    /** Closes the segment of the items from `run.first` on. Returns the outputs that the present item has made. */
    const cut = (): unknown[] => {
      const unfinished = kernel === 'flatMap' ? run.values.splice(run.ends.at(-1) ?? 0) : [];
      const count = run.k - run.first;
      if (kernel === 'map') run.values.length = count;
      if (count > 0)
        segments.push({
          count,
          values: kernel === 'reduce' ? [run.accumulator] : run.values,
          ends: kernel === 'flatMap' ? run.ends : undefined,
        });
      run.values = [];
      run.ends = [];
      return unfinished;
    };
    const finish = (): void => {
      this.active.delete(run);
      run.signals[STATE] = DONE;
      handler.finished(segments);
    };
    this.active.set(run, (failure) => {
      run.broken = true;
      run.k = Math.max(run.k, run.signals[PROGRESS]);
      const values = cut();
      if (failure) segments.push({ count: 0, values, failure });
      void closeIterator(run);
      finish();
    });

    // A trampoline: a slice in which every item throws must not deepen the stack.
    let looping = false;
    let again = false;
    const goOn = (): void => {
      again = true;
      if (looping) return;
      for (looping = true; again && !run.broken;) {
        again = false;
        run.signals[STATE] = CALLING;
        if (kernel === 'reduce' && run.k === run.first) run.accumulator = copyIdentity(operands[0]);
        void this.loop(run, stopped);
      }
      looping = false;
    };
    const stopped = (thrown?: Failure): void => {
      if (run.broken) return;
      if (thrown) {
        segments.push({ values: cut(), count: 0, failure: thrown });
        run.iterator = undefined;
        run.skip = 0;
        // In place, a worker's death would lose the failures that PROGRESS had passed.
        if (!recovers || kernel === 'inPlace') return finish();
        run.first = ++run.k;
        if (run.k < run.count && run.signals[STOP] === 0) return goOn();
      }
      if (run.k < run.count && run.room > 0 && run.bytes <= run.budgetBytes) {
        run.signals[STATE] = RESTING;
        if (handler.rest?.(goOn, run.room === Infinity && run.iterator !== undefined)) return;
      }
      const values = cut();
      if (run.iterator) segments.push({ count: 0, values });
      finish();
    };
    goOn();
  }

  /** Ends a run that is under way, at once. Whatever its present item goes on to do is ignored. False if it is not under way. */
  abandon(run: Run, failure?: Failure): boolean {
    const end = this.active.get(run);
    end?.(failure);
    return end !== undefined;
  }

  get runs(): Run[] {
    return [...this.active.keys()];
  }
}

/** Runs the `finally` blocks of a run's generator, if it has one. */
export async function closeIterator(run: Run): Promise<void> {
  const { iterator } = run;
  run.iterator = undefined;
  try {
    // A generator cannot be closed from within itself, which is where an inline task may unsubscribe from.
    if (run.signals[STATE] === CALLING) await undefined;
    await iterator?.return?.();
  } catch (error) {
    warn(`A parallelFlatMap task threw while its generator was being closed: ${String(error)}`);
  }
}

function iterate(value: unknown): Iterator<unknown> | AsyncIterator<unknown> {
  const iterable = value as Partial<Iterable<unknown> & AsyncIterable<unknown>> | null | undefined;
  const iterator = iterable?.[Symbol.asyncIterator]?.() ?? iterable?.[Symbol.iterator]?.();
  if (!iterator)
    throw expected("parallelFlatMap: the task's result", 'an iterable, such as an array or a generator', value);
  return iterator;
}
