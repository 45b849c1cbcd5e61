import { lastValueFrom } from 'rxjs';
import { parallelMap, pull, workerModule } from 'rxjs-parallel';

const work = workerModule(new URL('./work.ts', import.meta.url));
await lastValueFrom(pull([1]).pipe(parallelMap(work.score)));
