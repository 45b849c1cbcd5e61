import Fuse from 'fuse.js';
import { of, switchMap, type Observable } from 'rxjs';
import { parallelMap, perWorker } from 'rxjs-parallel';

export function searchIn(titles: string[], query$: Observable<string>) {
  const index = perWorker(() => new Fuse(titles));
  return query$.pipe(switchMap((query) => of(query).pipe(parallelMap((text) => index().search(text)))));
}
