// A marble spec of a pipeline that uses parallelMap. inlineExecutor runs the task at once, so virtual time works.
// Usage: node --test out/examples/marble-spec.mjs
import { deepStrictEqual } from 'node:assert';
import { test } from 'node:test';
import { filter, pipe } from 'rxjs';
import { TestScheduler } from 'rxjs/testing';
import { inlineExecutor, parallelMap, setDefaultExecutor } from 'rxjs-parallel';

const slowRequests = pipe(
  parallelMap((line: string): number => JSON.parse(line).ms),
  filter((ms) => ms > 500),
);

test('keeps the slow requests, each at the moment that it came', () => {
  setDefaultExecutor(inlineExecutor());
  new TestScheduler(deepStrictEqual).run(({ cold, expectObservable }) => {
    const lines = cold('-a-b-c|', { a: '{"ms":900}', b: '{"ms":20}', c: '{"ms":501}' });
    expectObservable(lines.pipe(slowRequests)).toBe('-a---c|', { a: 900, c: 501 });
  });
});
