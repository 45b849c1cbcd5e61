import { lastValueFrom, toArray } from 'rxjs';
import { parallelMap, pull, workerModule } from 'rxjs-parallel';
import { checkClosures, checkInlineTasks, checkPackages } from './checks.ts';

await checkInlineTasks();
await checkClosures();
await checkPackages();
console.log('inline tasks hold');

const work = workerModule<typeof import('./work.ts')>(new URL('./work.ts', import.meta.url));
const scores = await lastValueFrom(pull([1, 2, 3]).pipe(parallelMap(work.score), toArray()));
console.log(scores.join());
