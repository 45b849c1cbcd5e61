import { join } from 'node:path';
import { lastValueFrom, toArray } from 'rxjs';
import { parallelMap, pull, workerModule } from 'rxjs-parallel';
import { checkClosures, checkInlineTasks, checkPackages } from './checks';

async function main(): Promise<void> {
  await checkInlineTasks();
  await checkClosures();
  await checkPackages();
  console.log('inline tasks hold');

  const work = workerModule<typeof import('./work')>(join(__dirname, 'work.js'));
  const scores = await lastValueFrom(pull([1, 2, 3]).pipe(parallelMap(work.score), toArray()));
  console.log(scores.join());
}

void main();
