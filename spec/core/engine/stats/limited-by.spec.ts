import { Subject } from 'rxjs';
import { TimeSplit } from '../../../../src/core/engine/stats/time-split.js';
import { parallelMap, pull } from '../../../../src/index.js';
import { poolOf } from '../../../support/resources.js';
import { until, upTo, watch } from '../../../support/streams.js';
import { cells } from '../../../support/tasks.js';

// Each stream is held in one state until its stats name that state, so no spec depends on the machine's speed.

let latest;
const onStats = (stats) => (latest = stats);
const named = (cause: string) => until(() => latest?.limitedBy === cause && latest.received > 0);
beforeEach(() => (latest = undefined));

it.each([false, true])('names a silent source, also behind a fused stage (%p)', async (fused) => {
  const executor = poolOf(2);
  const source = new Subject<number>();
  const input = fused ? source.pipe(parallelMap((n) => n, { executor })) : source;
  const subscription = input.pipe(parallelMap((n) => n, { executor, onStats })).subscribe();
  source.next(1);
  await until(() => latest?.emitted === 1);
  await named('source');
  subscription.unsubscribe();
});

it('names a consumer that has no room', async () => {
  const consumer = watch(pull(upTo(99)).pipe(parallelMap((n) => n, { executor: poolOf(2), onStats })), 1);
  await named('consumer');
  consumer.unsubscribe();
});

it.each([
  ['workers', false, (_n: number, _: number, cell: Int32Array) => Atomics.wait(cell, 0, 0, 20)],
  ['workers', true, (_n: number, _: number, cell: Int32Array) => Atomics.wait(cell, 0, 0, 20)],
  ['waiting', false, () => new Promise((resolve) => setTimeout(resolve, 20))],
  ['waiting', true, () => new Promise((resolve) => setTimeout(resolve, 20))],
])('names %s, where fused is %p', async (cause, fused, task: any) => {
  const executor = poolOf(2);
  const input = fused ? pull(upTo(1e4)).pipe(parallelMap((n) => n, { executor })) : pull(upTo(1e4));
  const subscription = input.pipe(parallelMap(task, { executor, onStats, context: cells(1) })).subscribe();
  await until(() => latest?.emitted > 10 && latest.limitedBy === cause);
  subscription.unsubscribe();
});

it('names the transfer where packing and unpacking outweigh what the workers report', () => {
  let now = 0;
  const clock = jest.spyOn(performance, 'now').mockImplementation(() => now);
  const time = new TimeSplit();
  time.switchTo('transfer');
  now += 20;
  time.switchTo('workers');
  now += 80;
  time.record({ segments: [], bytes: 0, ms: 60, unpackMs: 20 });
  expect([time.limitedBy(2), time.limitedBy(1)]).toEqual(['transfer', 'workers']);
  clock.mockRestore();
});
