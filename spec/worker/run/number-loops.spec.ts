import { Run } from '../../../src/worker/run/run.js';
import { Runner } from '../../../src/worker/run/runner.js';

// The clock is made to advance, so that both of a task's loops are tried, and each is the faster one once.
it.each([
  ['its own loop', (calls: number) => (calls < 60 ? 1 : 0.5)],
  ['the shared loop', (calls: number) => (calls < 60 ? 1 : 1.5)],
])('a cheap task gives the same results throughout, where %s wins', (_, stepMs) => {
  let [now, calls] = [0, 0];
  const clock = jest.spyOn(performance, 'now').mockImplementation(() => (now += stepMs(calls++)));
  const compile = jest.spyOn(globalThis, 'Function');
  const count = 400_000;
  const task = (item: any, index: any, context: any) => (index === count + 5 ? 'text' : item * 2 + index + context);
  const plan = { kernel: 'map', task, context: 1, operands: [], outputCapacity: 1, recovers: false } as const;
  const items = Int32Array.from({ length: count + 3 }, (_, k) => k);
  const order = { start: 7, stride: 1, count, skip: 0, budgetBytes: Infinity };
  let values: ArrayLike<unknown> = [];
  new Runner(new Run(plan, order, new Int32Array(4), { items, offset: 3 }), {
    finished: ([segment]) => (values = segment.values),
  }).resume();
  const compiled = compile.mock.calls.length;
  clock.mockRestore();
  compile.mockRestore();
  const wrongAt = Array.from(values).findIndex((value, k) => value !== task(k + 3, k + 7, 1));
  expect({ length: values.length, wrongAt, compiled }).toEqual({ length: count, wrongAt: -1, compiled: 1 });
});
