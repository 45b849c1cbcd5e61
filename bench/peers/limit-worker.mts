import { parentPort, workerData } from 'node:worker_threads';
import { loadTask } from '../tasks/load.mjs';
import { callersOf, repacked, type Caller } from './callers.mjs';
import type { Share, ShareReport } from './limit.mjs';

const share = workerData as Share;
const callers = callersOf(share.kernel, await loadTask(share.task));
const items = repacked(share.items);

// An array of doubles keeps a number without allocating.
const last: unknown[] = [0.5];
let count = 0;

function emit(result: unknown): void {
  last[0] = result;
  count++;
}

parentPort!.on('message', async (caller: Caller) => {
  count = 0;
  await callers[caller](items, emit);
  parentPort!.postMessage({ count, last: last[0] } satisfies ShareReport);
});
parentPort!.postMessage('ready');
