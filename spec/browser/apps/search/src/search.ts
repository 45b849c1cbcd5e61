import Fuse from 'fuse.js';
import { of, switchMap, type Observable } from 'rxjs';
import { parallelMap } from 'rxjs-parallel';
import { titles } from './titles';

const index = new Fuse(titles, { threshold: 0.3 });

export function search(query$: Observable<string>, limit: number) {
  return query$.pipe(switchMap((query) => of(query).pipe(parallelMap((text) => index.search(text, { limit })))));
}

export function show(found: readonly { item: string }[]): void {
  document.querySelector('output')!.textContent = found.map(({ item }) => item).join() || 'No title matches.';
}
