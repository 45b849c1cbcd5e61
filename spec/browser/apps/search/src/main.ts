import { BehaviorSubject, firstValueFrom, fromEvent, lastValueFrom, map, NEVER, of, Subject, tap, toArray } from 'rxjs';
import { parallelMap } from 'rxjs-parallel';
import { inverted } from './images';
import { searchIn } from './late-search';
import { primesUpTo } from './primes';
import { totalsOf } from './sales';
import { search, show } from './search';
import { known, needingThePage, placed, toFunctions } from './stages';

const input = document.querySelector('input')!;
search(fromEvent(input, 'input').pipe(map(() => input.value)), 2).subscribe(show);

const called = parallelMap((give: () => string) => give());

/** The specs call these. */
const jobs = {
  fused: () => lastValueFrom(of('a', 'b').pipe(toFunctions, called, toArray())),
  needingThePage: () => lastValueFrom(of('a').pipe(needingThePage)),
  known: (title: string) => lastValueFrom(of(title).pipe(known)),
  totals: async (file: File) => [...(await lastValueFrom(totalsOf(file, 2)))],
  searchLate(titles: string[], queries: string[]) {
    const query$ = new BehaviorSubject(queries.shift()!);
    const askNext = tap(() => (queries.length > 0 ? query$.next(queries.shift()!) : query$.complete()));
    return lastValueFrom(searchIn(titles, query$).pipe(askNext, toArray()));
  },
  primes: (last: number) => lastValueFrom(primesUpTo(last, NEVER).pipe(toArray())),
  cancelledPrimes() {
    const cancel$ = new Subject<void>();
    const cancelLater = tap(({ primes }: { primes: number }) => primes > 10_000 && cancel$.next());
    return lastValueFrom(primesUpTo(Number.MAX_SAFE_INTEGER, cancel$).pipe(cancelLater));
  },
  placed() {
    const tornDown = fromEvent<MessageEvent>(new BroadcastChannel('teardown'), 'message').pipe(map(({ data }) => data));
    return Promise.all([firstValueFrom(tornDown), lastValueFrom(of('Brazil').pipe(placed))]);
  },
  async inverted() {
    const image = new ImageData(1, 1);
    const { data } = await lastValueFrom(of(image).pipe(inverted));
    return { pixel: [...data], bytesLeft: image.data.length };
  },
};
Object.assign(globalThis, { jobs });
