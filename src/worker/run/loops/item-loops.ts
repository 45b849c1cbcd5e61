import { MIN_DOUBLES, newDoubles } from '../../../codec/doubles.js';
import { weigh } from '../../../codec/weigh.js';
import { indexAt } from '../../../core/plan/job.js';
import { awaitTask, isThenable } from '../awaiting.js';
import { callFold, callTask } from './call-task.js';
import { runNumberLoop } from './fastest-loop.js';
import type { NumberArrays, Returned } from './number-loops.js';
import type { Run } from '../run.js';
import { CANCELLED, GO_ON, PROGRESS, STOP } from '../signals.js';

// The kernels that have one result for each item. Awaiting is kept out of their loops, which then compile sooner and
// run faster: a loop returns the first result that it cannot deal with.

/**
 * Runs items from `run.k` on, until they end, one throws, or the run has to stop. Gives a promise only if a task does.
 */
export function runItems(run: Run): Promise<void> | undefined {
  const first = runNumbers(run);
  const pending = first === 'stopped' ? undefined : isThenable(first?.result) ? first : callEach(run, first);
  return pending && awaitEach(run, pending);
}

async function awaitEach(run: Run, first: Returned): Promise<void> {
  for (let pending: Returned | undefined = first; pending;) {
    const result = await awaitTask(run, pending.result);
    pending = run.abandoned ? undefined : callEach(run, { result });
  }
}

/** The loop for any result. `known` is the result of the first item, where that has run. It stops at a promise. */
function callEach(run: Run, known?: Returned): Returned | undefined {
  const { task, items, offset, count, signals, values } = run;
  const { kernel, context, operands } = run.plan;
  const [input, output] = operands as unknown[][];
  for (let { k } = run; k < count; known = undefined) {
    const index = indexAt(run, k);
    let result;
    if (known) result = known.result;
    else if (kernel === 'reduce') result = callFold(task, run.accumulator, items[offset + k], index, context);
    else result = callTask(task, kernel === 'inPlace' ? input[index] : items[offset + k], index, context);
    if (!known && isThenable(result)) return { result };
    if (run.abandoned) break;

    if (kernel === 'map') {
      values.push(result);
      run.bytes += weigh(result);
    } else if (kernel === 'filter') {
      if (result) values.push(index);
    } else if (kernel === 'reduce') {
      run.accumulator = result;
    } else {
      if (signals[STOP] === CANCELLED) break;
      // Nothing between this write and the next can be interrupted, so an element is written exactly if it is counted.
      output[index] = result;
    }
    signals[PROGRESS] = run.k = ++k;
    if (signals[STOP] !== GO_ON || run.bytes > run.budgetBytes) break;
  }
  return undefined;
}

/**
 * Runs items for as long as their results are numbers. Returns the first other result, or nothing if no item has run.
 */
function runNumbers(run: Run): Returned | 'stopped' | undefined {
  const { kernel } = run.plan;
  const mapsNumbers = kernel === 'map' && !run.indexes && (run.numbers || (run.k === 0 && run.count >= MIN_DOUBLES));
  if (!mapsNumbers && kernel !== 'inPlace') return undefined;
  let other;
  try {
    other = runNumberLoop(run, numberArrays(run));
  } finally {
    // That loop keeps only the signal up to date.
    if (!run.abandoned) run.k = run.signals[PROGRESS];
  }
  if (other && run.numbers) {
    run.values = Array.from(run.numbers.subarray(0, run.k));
    run.numbers = undefined;
  }
  return other ?? 'stopped';
}

function numberArrays(run: Run): NumberArrays {
  const { kernel, operands } = run.plan;
  if (kernel === 'map') {
    return { input: run.items, offset: run.offset, output: (run.numbers ??= newDoubles(run.count)), first: 0, step: 1 };
  }
  const [input, output] = operands as unknown[][];
  return { input, offset: 0, output, first: run.start, step: run.stride };
}
