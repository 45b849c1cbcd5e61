import { parentPort, workerData } from 'node:worker_threads';
import { from } from 'rxjs';
import { finished } from '../harness/measure.mjs';
import { loadTask } from '../tasks/load.mjs';
import { kernels } from './kernels.mjs';
import type { Caller, Share, ShareReport } from './limit.mjs';

const share = workerData as Share;
const kernel = kernels[share.kernel];
const task = await loadTask(share.task);
// Numbers arrive one to a heap object. Pushing them again gives a flat array, such as the calling thread has.
const items: unknown[] = [];
for (const item of share.items) items.push(item);

// An array of doubles keeps a number without allocating.
const last: unknown[] = [0.5];
let count = 0;

function emit(result: unknown): void {
  last[0] = result;
  count++;
}

parentPort!.on('message', async (caller: Caller) => {
  count = 0;
  await (caller === 'loop' ? kernel.loop(task, items, emit) : finished(from(items).pipe(kernel.operator(task)), emit));
  parentPort!.postMessage({ count, last: last[0] } satisfies ShareReport);
});
parentPort!.postMessage('ready');
