import { Observable, type Subscriber } from 'rxjs';
import { findBulkWriter, findDemand } from './demand.js';
import { closeReader, isPending, type Batch, type Reader } from './reader.js';
import { isOverdue, nextTurn } from './time-box.js';
import { bindAsyncContext } from '../async-context.js';

/** Most items between two looks at the clock. A look costs as much as several cheap items, but any item may turn out dear. */
const MAX_STRIDE = 16;
/** A stride that takes longer than this has met dear items. */
const CHEAP_MS = 0.25;

/** An observable of what a reader gives, read only while there is demand. Every pulled source is one. */
export function readOnDemand<T>(open: () => Reader<T>): Observable<T> {
  return new Observable<T>((subscriber) => {
    const later = (work: () => void): void => void Promise.resolve().then(work);
    try {
      later(drive(open(), subscriber));
    } catch (error) {
      later(() => subscriber.error(error));
    }
  });
}

/** Returns the function that starts the flow. From then on it runs, or waits for just one of: demand, a read, the next turn. */
function drive<T>(reader: Reader<T>, subscriber: Subscriber<T>): () => void {
  const demand = findDemand(subscriber);
  let batch: Batch<T> = [];
  let position = 0;
  let stride = 1;
  let running = false;

  const emit = (): void => {
    const bulk = findBulkWriter(subscriber);
    let items = batch;
    let at = position;
    let left = 0;
    let before = -Infinity;
    while (items && !subscriber.closed) {
      if (!demand.open) {
        demand.wait(resume);
        break;
      }
      if (left === 0) {
        const now = performance.now();
        if (isOverdue(now)) {
          nextTurn(resume);
          break;
        }
        left = stride = now - before < CHEAP_MS ? Math.min(stride * 2, MAX_STRIDE) : 1;
        before = now;
      }
      left--;
      if (at >= items.length) {
        const next = reader.read();
        at = 0;
        if (isPending(next)) {
          next.then(receive, fail);
          break;
        }
        items = next;
        // Reading runs the user's code, which may have filled the stage.
        if (!items?.length || !demand.open) continue;
      }
      if (bulk && items.length > 1 && !subscriber.closed) {
        // Storing an item costs little, and the same for each, so these runs can be far longer.
        at = bulk.writeMany(items, at, Math.min(items.length, at + stride ** 3));
        left = 0;
      } else {
        subscriber.next(items[at++]);
      }
    }
    batch = items;
    position = at;
    if (!items) subscriber.complete();
  };

  const resume = bindAsyncContext((): void => {
    if (subscriber.closed) return;
    running = true;
    try {
      emit();
    } catch (error) {
      subscriber.error(error);
    } finally {
      running = false;
      if (subscriber.closed) void closeReader(reader);
    }
  });
  const receive = (next: Batch<T>): void => {
    batch = next;
    resume();
  };
  const fail = bindAsyncContext((error: unknown): void => subscriber.error(error));

  subscriber.add(() => {
    demand.cancel(resume);
    // A generator cannot be closed from within itself, so a run closes the reader as it ends.
    if (!running) void closeReader(reader);
  });
  return resume;
}
