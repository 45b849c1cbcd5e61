import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { lastValueFrom, take, toArray } from 'rxjs';
import * as esm from 'rxjs-parallel';

const commonjs = createRequire(import.meta.url)('rxjs-parallel');

for (const [one, other] of [
  [esm, commonjs],
  [commonjs, esm],
]) {
  let read = 0;
  function* endless() {
    for (;;) yield read++;
  }
  const executor = one.threadPool({ threads: 1 });
  const task = one.workerModule(new URL('./node_modules/tenfold/index.js', import.meta.url)).tenfold;
  const stage = other.parallelMap(task, { executor, range: one.rangeStep(2), capacity: 8 });
  assert.deepEqual(await lastValueFrom(one.pull(endless).pipe(stage, take(3), toArray())), [0, 10, 20]);
  assert.ok(read < 20, `demand did not pass between the builds: ${read} items were read`);
  await executor.close();

  await assert.rejects(lastValueFrom(one.pull([1]).pipe(one.parallelMap(() => read++))), other.ParallelError);

  one.setDefaultExecutor(one.inlineExecutor());
  assert.equal(await lastValueFrom(other.pull([1]).pipe(other.parallelMap(() => read))), read);
  one.setDefaultExecutor(one.threadPool());
}
console.log('the builds work together');
