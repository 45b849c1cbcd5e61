import { parallelFilter, parallelMap, parallelReduce, pull } from '../../src/index.js';
import { callerFor } from '../../src/steps/numbers/async-caller.js';
import { MAP } from '../../src/steps/types.js';
import { all } from '../support/streams.js';

const ITEMS = [1, -0, NaN, 0.5, -Infinity, 2 ** 53, '7', 7n, null, undefined];
const callerForNumbers = (task: () => unknown) => callerFor(task, 1, MAP);

it('gives each async task one caller of its own, and any other task none', () => {
  const [first, second, plain] = [async () => 1, async () => 1, () => 1];
  expect(callerForNumbers(first)).not.toBe(first);
  expect(callerForNumbers(first)).toBe(callerForNumbers(first));
  expect(callerForNumbers(second)).not.toBe(callerForNumbers(first));
  expect(callerForNumbers(plain)).toBe(plain);
});

it('gives the task itself where compiling is forbidden', () => {
  const task = async () => 1;
  const compile = jest.spyOn(globalThis, 'Function').mockImplementation(() => {
    throw new EvalError('forbidden');
  });
  const caller = callerForNumbers(task);
  compile.mockRestore();
  expect(caller).toBe(task);
});

it('passes every item on as it is, after a number too', async () => {
  const results = await all(pull(ITEMS).pipe(parallelMap(async (...given) => given, { context: 'c' })));
  expect(results).toEqual(ITEMS.map((item, index) => [item, index, 'c']));
  expect(await all(pull(ITEMS).pipe(parallelFilter(async (item) => Object.is(item, -0))))).toEqual([-0]);
});

it('leaves an async reducer its fourth argument', async () => {
  const add = (left: number, right: number) => left + right;
  const reducer = async (sum: number, item: number, _index: number, scale: number) => sum + item * scale;
  expect(await all(pull([1, 2, 3]).pipe(parallelReduce(reducer, 0, add, { context: 10 })))).toEqual([60]);
});
