// What tuned piscina's workers run.
import { Piscina } from 'piscina';
import { readyToKeep } from '../harness/measure.mjs';
import { loadTask, type TaskName } from '../tasks/load.mjs';
import { callersOf, repacked, type Caller } from './callers.mjs';
import type { KernelName } from './kernels.mjs';

const work = Piscina.workerData as { task: TaskName; kernel: KernelName; caller: Caller };
const runItems = callersOf(work.kernel, await loadTask(work.task))[work.caller];

export default function runBatch(items: unknown[]): unknown[] | Promise<unknown[]> {
  const results: unknown[] = [];
  const running = runItems(repacked(items), (result) => void results.push(readyToKeep(result)));
  return running ? running.then(() => results) : results;
}
