import { weigh } from '../../../codec/weigh.js';
import { expected } from '../../../core/check.js';
import { indexAt } from '../../../core/plan/job.js';
import { awaitTask, isThenable } from '../awaiting.js';
import { callTask } from './call-task.js';
import type { Run } from '../run.js';
import { CANCELLED, GO_ON, PROGRESS, STOP } from '../signals.js';

/** What an async task or iterator has given, once it is awaited: the task's result, or a step of its output. */
interface Pending {
  value: unknown;
  isStep: boolean;
}

/**
 * The loop of `flatMap`. It runs items from `run.k` on, and gives a promise only if a task does. It pauses by stopping
 * with `run.iterator` set, so that a paused generator holds no thread.
 */
export function runOutputs(run: Run): Promise<void> | undefined {
  const pending = collectOutputs(run);
  return pending && awaitOutputs(run, pending);
}

async function awaitOutputs(run: Run, first: Pending): Promise<void> {
  for (let pending: Pending | undefined = first; pending;) {
    const value = await awaitTask(run, pending.value);
    if (run.abandoned) return;
    if (!pending.isStep) run.iterator = iterate(value);
    pending = collectOutputs(run, pending.isStep ? (value as IteratorResult<unknown>) : undefined);
  }
}

/** `awaitedStep` is the iterator's next step, where that has been taken. It stops at a promise. */
function collectOutputs(run: Run, awaitedStep?: IteratorResult<unknown>): Pending | undefined {
  const { task, items, offset, count, signals, values } = run;
  for (; run.k < count; awaitedStep = undefined) {
    if (!run.iterator) {
      const result = callTask(task, items[offset + run.k], indexAt(run, run.k), run.plan.context);
      if (isThenable(result)) return { value: result, isStep: false };
      if (run.abandoned) break;
      run.iterator = iterate(result);
    }
    const step = awaitedStep ?? run.iterator.next();
    if (isThenable(step)) return { value: step, isStep: true };
    if (run.abandoned) break;

    if (step.done) {
      run.iterator = undefined;
      run.skip = 0;
      run.ends.push(values.length);
      signals[PROGRESS] = ++run.k;
      if (signals[STOP] !== GO_ON) break;
    } else if (run.skip > 0) {
      run.skip--;
      if (signals[STOP] === CANCELLED) break;
    } else {
      values.push(step.value);
      run.bytes += weigh(step.value);
      run.room--;
      if (run.isFull || signals[STOP] !== GO_ON) break;
    }
  }
  return undefined;
}

function iterate(value: unknown): Iterator<unknown> | AsyncIterator<unknown> {
  const iterable = value as Partial<Iterable<unknown> & AsyncIterable<unknown>> | null | undefined;
  const iterator = iterable?.[Symbol.asyncIterator]?.() ?? iterable?.[Symbol.iterator]?.();
  if (iterator) return iterator;
  throw expected("parallelFlatMap: the task's result", 'an iterable, such as an array or a generator', value);
}
