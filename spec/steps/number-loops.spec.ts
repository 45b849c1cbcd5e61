import { LoopTrial } from '../../src/steps/numbers/loop-trial.js';
import { Run } from '../../src/worker/run/run.js';
import { MAP } from '../../src/steps/types.js';

it.each([
  ['second', 0.8],
  ['first', 1.2],
])('LoopTrial keeps the %s loop where the second takes %p of the time, although items grow dearer', (winner, share) => {
  const trial = new LoopTrial('first', () => 'second');
  for (let itemMs = 0.001; !trial.winner; itemMs *= 1.005) {
    trial.record(trial.stretch, trial.stretch * itemMs * (trial.loop === 'second' ? share : 1));
  }
  expect(trial.loop).toBe(winner);
});

// The clock is made to advance, so that both of a task's loops are tried.
it('a task gives the same results throughout its trial, and after it', () => {
  let now = 0;
  const clock = jest.spyOn(performance, 'now').mockImplementation(() => (now += 0.5));
  const compile = jest.spyOn(globalThis, 'Function');
  const count = 40_000;
  const task = (item: any, index: any, context: any) => item * 2 + index + context;
  const given = { type: MAP, task, context: 1, operands: [], outputCapacity: 1, recovers: false, ordered: true };
  const step = { given, ready: { task, context: 1 }, setUp: () => undefined };
  const items = Int32Array.from({ length: count + 3 }, (_, k) => k);
  const order = { start: 7, stride: 1, count, budgetMs: Infinity, budgetBytes: Infinity };
  let values: ArrayLike<unknown> = [];
  new Run([step], true, { items, offset: 3 }).begin(order, new Int32Array(8), {
    finished: ([segment]) => (values = segment.values),
  });
  const compiled = compile.mock.calls.length;
  clock.mockRestore();
  compile.mockRestore();
  const wrongAt = Array.from(values).findIndex((value, k) => value !== task(k + 3, k + 7, 1));
  expect({ length: values.length, wrongAt, compiled }).toEqual({ length: count, wrongAt: -1, compiled: 1 });
});
