import { join } from 'node:path';
import { lastValueFrom, toArray } from 'rxjs';
import { inlineExecutor, parallelMap, pull, workerModule } from 'rxjs-parallel';
import { checkClosures, checkInlineTasks, checkPackages } from './checks';

const work = workerModule<typeof import('./work')>(join(__dirname, 'work.ts'));

test('scores on threads', async () => {
  const scores = pull([1, 2, 3]).pipe(parallelMap(work.score), toArray());
  expect(await lastValueFrom(scores)).toStrictEqual([10, 20, 30]);
});

test('scores on this thread, where breakpoints work', async () => {
  const scores = pull([1, 2, 3]).pipe(parallelMap(work.score, { executor: inlineExecutor() }), toArray());
  expect(await lastValueFrom(scores)).toStrictEqual([10, 20, 30]);
});

test('inline tasks hold', async () => {
  await checkInlineTasks();
  await checkClosures();
  await checkPackages();
});
