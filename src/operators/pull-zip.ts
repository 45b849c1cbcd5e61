import type { Observable } from 'rxjs';
import { expected } from '../core/check.js';
import { readOnDemand } from '../core/demand/read-on-demand.js';
import { checkSource, openReader, type PullSource } from '../core/demand/reader.js';
import { ZipReader } from '../core/demand/zip-reader.js';

/**
 * Reads several sources in lockstep, as `pull` reads one, and emits tuples until the shortest ends. Unlike `zip`,
 * it queues nothing for the faster source.
 *
 * @example
 * pullZip(['a', 'b', 'c'], [1, 2]).subscribe(console.log); // ['a', 1], ['b', 2]
 */
export function pullZip<A extends readonly unknown[]>(...sources: { [K in keyof A]: PullSource<A[K]> }): Observable<A> {
  if (sources.length === 0) throw expected('pullZip', 'at least one source', 0);
  const openers = sources.map((source, index) => {
    const name = `pullZip: source ${index + 1}`;
    checkSource(name, source);
    return () => openReader(name, source);
  });
  return readOnDemand(() => new ZipReader(openers)) as Observable<unknown> as Observable<A>;
}
