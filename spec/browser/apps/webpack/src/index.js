import { toArray } from 'rxjs';
import { parallelMap, pull, workerModule } from 'rxjs-parallel';

const work = workerModule(() => new Worker(new URL('./work.worker.js', import.meta.url), { type: 'module' }));

function show(id, task) {
  const write = (value) => document.getElementById(id).append(String(value));
  pull([1, 2, 3]).pipe(parallelMap(task), toArray()).subscribe({ next: write, error: write });
}

show('module', work.score);
show('inline', (x) => x * x);
show('async', async (x) => -(await Promise.resolve(x)));
