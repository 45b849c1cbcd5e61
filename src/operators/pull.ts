import type { Observable } from 'rxjs';
import { readOnDemand } from '../core/demand/read-on-demand.js';
import { checkSource, openReader, type PullSource } from '../core/demand/reader.js';

/**
 * Like `from`, but reads only as fast as this library's stages after it allow. It takes an array, typed array,
 * iterable, async iterable, Node `Readable`, web `ReadableStream` or `CircularPipe`, or a function that returns one for
 * each subscription.
 *
 * It never emits during `subscribe`, and lets the event loop run on long input. Unsubscribing closes the source, unless
 * that is a `CircularPipe` or a server's request.
 *
 * @example
 * function* naturals() {
 *   for (let n = 0; ; n++) yield n;
 * }
 * pull(naturals).pipe(parallelMap((n) => n * n), take(4)).subscribe(console.log); // 0, 1, 4, 9
 */
export function pull<T>(source: PullSource<T>): Observable<T> {
  checkSource('pull: the source', source);
  return readOnDemand(() => openReader('pull: the source', source));
}
