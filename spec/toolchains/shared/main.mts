import { lastValueFrom, toArray } from 'rxjs';
import { parallelMap, pull, workerModule } from 'rxjs-parallel';
import { checkClosures, checkInlineTasks, checkPackages } from './checks.js';

await checkInlineTasks();
await checkClosures();
await checkPackages();
console.log('inline tasks hold');

const work = workerModule<typeof import('./work.js')>(new URL('./work.js', import.meta.url));
const scores = await lastValueFrom(pull([1, 2, 3]).pipe(parallelMap(work.score), toArray()));
console.log(scores.join());
