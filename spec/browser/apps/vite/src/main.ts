import { toArray, type Observable } from 'rxjs';
import { parallelMap, pull, workerModule } from 'rxjs-parallel';

const work = workerModule<typeof import('./work')>(
  () => new Worker(new URL('./work.worker.ts', import.meta.url), { type: 'module' }),
);
const scores = pull([1, 2, 3]).pipe(parallelMap(work.score));

const squares = pull([1, 2, 3]).pipe(parallelMap((x) => x * x));

function show(id: string, results: Observable<number>): void {
  const write = (value: unknown): void => document.getElementById(id)!.append(String(value));
  results.pipe(toArray()).subscribe({ next: write, error: write });
}

show('module', scores);
show('inline', squares);
show('async', pull([1, 2, 3]).pipe(parallelMap(async (x) => -(await Promise.resolve(x)))));
