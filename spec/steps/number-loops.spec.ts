import { LoopTrial } from '../../src/steps/numbers/loop-trial.js';
import { Run } from '../../src/worker/run/run.js';
import { MAP } from '../../src/steps/types.js';

/** Runs a trial's stretches on a clock of its own. `itemMs` gives the cost of an item in each loop. */
function newTrial(itemMs: (loop: string) => number, v8Version = '11.3') {
  const trial = new LoopTrial('first', () => 'second', v8Version);
  const clock = { now: 0 };
  const items: Record<string, number> = { first: 0, second: 0 };
  const runUntil = (isDone: () => unknown) => {
    while (!isDone()) {
      const { loop, stretch } = trial;
      items[loop] += stretch;
      trial.record(stretch, clock.now, (clock.now += stretch * itemMs(loop)));
    }
  };
  return { trial, clock, items, runUntil };
}

it.each([
  ['second', 0.8],
  ['first', 1.2],
])('LoopTrial keeps the %s loop where the second takes %p of the time, although items grow dearer', (winner, share) => {
  let itemMs = 0.001;
  const { trial, runUntil } = newTrial((loop) => (itemMs *= 1.005) * (loop === 'second' ? share : 1));
  runUntil(() => trial.winner);
  expect(trial.loop).toBe(winner);
});

it('LoopTrial gives the slower loop fewer items while the two take turns', () => {
  const { trial, items, runUntil } = newTrial((loop) => (loop === 'second' ? 0.01 : 0.03));
  runUntil(() => items.second > 0);
  const alone = items.first;
  runUntil(() => trial.winner);
  expect(items.first - alone).toBeLessThan(items.second / 2);
});

it('LoopTrial warms the loops again after a pause in which V8 drops their code', () => {
  const ITEMS_TO_COMPILE = 5000;
  let compiledAt = ITEMS_TO_COMPILE;
  const { trial, clock, items, runUntil } = newTrial((loop) =>
    loop === 'second' && items.second > compiledAt ? 0.01 : 0.03,
  );
  runUntil(() => items.second > 8000);
  clock.now += 10_000;
  compiledAt = items.second + ITEMS_TO_COMPILE;
  runUntil(() => trial.winner);
  expect(trial.loop).toBe('second');
});

it('LoopTrial waits longer for the second loop where V8 has a middle tier', () => {
  const { trial, items, runUntil } = newTrial(
    (loop) => (loop === 'second' && items.second > 30_000 ? 0.01 : 0.015),
    '13.6.233.17-node.37',
  );
  runUntil(() => trial.winner);
  expect(trial.loop).toBe('second');
});

// The clock is made to advance, so that both of a task's loops are tried.
it('a task gives the same results throughout its trial, and after it', () => {
  let now = 0;
  const clock = jest.spyOn(performance, 'now').mockImplementation(() => (now += 0.5));
  const compile = jest.spyOn(globalThis, 'Function');
  const count = 100_000;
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
