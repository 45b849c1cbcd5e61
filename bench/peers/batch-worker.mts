// What tuned piscina's workers run.
import { Piscina } from 'piscina';
import { loadTask, type TaskName } from '../tasks/load.mjs';
import { kernels, type KernelName } from './kernels.mjs';

const work = Piscina.workerData as { task: TaskName; kernel: KernelName };
const task = await loadTask(work.task);

export default function runBatch(items: unknown[]): unknown[] | Promise<unknown[]> {
  const results: unknown[] = [];
  const running = kernels[work.kernel].loop(task, items, (result) => void results.push(result));
  return running ? running.then(() => results) : results;
}
