import { Observable, type Subscriber } from 'rxjs';
import { bindAsyncContext } from '../async-context.js';
import { endStream } from '../ending.js';
import { findBulkWriter, findDemand } from './demand.js';
import { closeReader, isPending, type Batch, type Reader } from './reader.js';
import { isOverdue, nextTurn } from './time-box.js';

/**
 * A run is the items between two looks at the clock. A look costs as much as several cheap items, but any item may
 * turn out costly. So runs double in length while they are quick, and go back to one item when one is not.
 */
const MAX_RUN_LENGTH = 16;
const QUICK_RUN_MS = 0.25;

/** An observable of what a reader gives, read only while there is demand. Every pulled source is one. */
export function readOnDemand<T>(open: (subscriber: Subscriber<T>) => Reader<T>): Observable<T> {
  return new Observable<T>((subscriber) => {
    let start: () => void;
    try {
      start = createReadLoop(open(subscriber), subscriber);
    } catch (error) {
      start = (): void => endStream(subscriber, { error });
    }
    // Nothing is emitted during `subscribe`. Test runners can fake `queueMicrotask`, but not a promise.
    void Promise.resolve().then(start);
  });
}

/**
 * Returns the function that starts the loop. From then on the loop is either running, or waiting for exactly one of
 * demand, a read, and the next turn of the event loop.
 */
function createReadLoop<T>(reader: Reader<T>, subscriber: Subscriber<T>): () => void {
  const demand = findDemand(subscriber);
  // Where the loop has got to, while it waits. It runs on local copies, which are faster.
  let savedBatch: Batch<T> = [];
  let savedIndex = 0;
  let runLength = 1;
  let isRunning = false;

  function emitUntilBlocked(): void {
    const bulkWriter = findBulkWriter(subscriber);
    let batch = savedBatch;
    let index = savedIndex;
    let leftInRun = 0;
    let runStartTime = -Infinity;
    while (batch && !subscriber.closed) {
      if (!demand.open) {
        demand.wait(resume);
        break;
      }
      if (leftInRun === 0) {
        const now = performance.now();
        if (isOverdue(now)) {
          nextTurn(resume);
          break;
        }
        runLength = now - runStartTime < QUICK_RUN_MS ? Math.min(runLength * 2, MAX_RUN_LENGTH) : 1;
        leftInRun = runLength;
        runStartTime = now;
      }
      leftInRun--;
      if (index >= batch.length) {
        const next = reader.read();
        index = 0;
        if (isPending(next)) {
          next.then(resumeWith, fail);
          break;
        }
        batch = next;
        // Reading runs the user's code, which may have filled the stage.
        if (!batch?.length || !demand.open) continue;
      }
      if (bulkWriter && batch.length > 1 && !subscriber.closed) {
        // Storing an item costs little, and the same for each, so these runs can be far longer.
        index = bulkWriter.writeMany(batch, index, Math.min(batch.length, index + runLength ** 3));
        leftInRun = 0;
      } else {
        subscriber.next(batch[index++]);
      }
    }
    savedBatch = batch;
    savedIndex = index;
    if (!batch) endStream(subscriber);
  }

  // Demand may return, and the user may unsubscribe, in another stream's async context.
  const close = bindAsyncContext((): void => void closeReader(reader));
  const fail = bindAsyncContext((error: unknown): void => endStream(subscriber, { error }));
  const resume = bindAsyncContext((): void => {
    if (subscriber.closed) return;
    isRunning = true;
    try {
      emitUntilBlocked();
    } catch (error) {
      endStream(subscriber, { error });
    } finally {
      isRunning = false;
      if (subscriber.closed) close();
    }
  });

  function resumeWith(batch: Batch<T>): void {
    savedBatch = batch;
    resume();
  }

  subscriber.add(() => {
    demand.cancel(resume);
    // A generator cannot be closed from within itself, so a running loop closes the reader as it stops.
    if (!isRunning) close();
  });
  return resume;
}
