import { checkFunction } from '../core/check.js';
import { onceOnThisThread } from '../core/plan/per-worker.js';

/**
 * Gives a function that returns the result of `factory`, which is made once on each thread that asks for it, and kept
 * across streams. A task may change that result, so it is the place for a cache, and for what cannot be copied.
 *
 * @example
 * const cache = perWorker(() => new Map<string, number>());
 * pull(words).pipe(parallelMap((word) => cache().get(word) ?? cache().set(word, score(word)).get(word)));
 */
export function perWorker<T>(factory: () => T): () => T {
  checkFunction('perWorker: factory', factory);
  return onceOnThisThread(factory);
}
