import { lastValueFrom, of, toArray } from 'rxjs';
import { inlineExecutor, parallelMap, parallelReduce, pull, threadPool } from '../../src/index.js';
import { outcomeOf, upTo } from '../support/streams.js';

const executor = threadPool({ threads: 2 });
afterAll(() => executor.close());

const dictionary = (entries: object = {}) => Object.assign(Object.create(null), entries);
const hasNoPrototype = (value: object) => Object.getPrototypeOf(value) === null;

it.each([
  ['threads', executor],
  ['the calling thread', inlineExecutor()],
])('counts words such as constructor into an object with no prototype, on %s', async (_, executor) => {
  const words = upTo(600).map((index) => ['constructor', '__proto__', 'toString', 'plain'][index % 4]);
  const count = (counts: any, word: string) => ((counts[word] = (counts[word] ?? 0) + 1), counts);
  const combine = (left: any, right: any) => {
    for (const word in right) left[word] = (left[word] ?? 0) + right[word];
    return left;
  };
  const counts = await lastValueFrom(
    pull(words).pipe(parallelReduce(count, dictionary(), combine, { executor, range: 7 })),
  );
  expect(Object.entries(counts)).toEqual(Object.entries(words.reduce(count, dictionary())));
  expect(hasNoPrototype(counts)).toBe(true);
});

describe.each<[string, (inner: unknown) => unknown, string]>([
  ['alone', (inner) => inner, 'value'],
  ['in a record', (inner) => ({ id: 1, list: [inner] }), 'value.list[0]'],
  ['in another', (inner) => dictionary({ inner }), 'value.inner'],
  ['as the key of a Map', (inner) => new Map([[inner, 1]]), '[...value.keys()][0]'],
  ['beside a Buffer', (inner) => [Buffer.from('a'), inner], 'value[1]'],
  ['in an error', (inner) => new Error('held', { cause: inner }), 'value.cause'],
])('an object with no prototype, %s,', (_, wrap, path) => {
  const find = new Function('value', `return ${path}`);

  it('keeps none in items, results and context, while its plain neighbours keep theirs', async () => {
    const isBare = (index: number) => index % 10 === 9;
    const items = upTo(40).map((index) => wrap(isBare(index) ? dictionary({ index }) : { index }));
    const task = (item: unknown, _index: number, context: any) => {
      const isBareHere = (value: unknown) => !('toString' in new Function('value', `return ${context.path}`)(value));
      return { item, seen: [isBareHere(item), isBareHere(context.sample)] };
    };
    const context = { path, sample: wrap(dictionary()) };
    const results = await lastValueFrom(
      pull(items).pipe(parallelMap(task, { executor, context, range: 20 }), toArray()),
    );
    expect(results.map(({ seen }) => seen)).toEqual(upTo(40).map((index) => [isBare(index), true]));
    expect(results.map(({ item }) => [find(item).index, hasNoPrototype(find(item))])).toEqual(
      upTo(40).map((index) => [index, isBare(index)]),
    );
  });
});

it('keeps none on a thrown object, an array, and an object whose prototype is an empty dictionary', async () => {
  const items = [Object.setPrototypeOf([1, 2], null), Object.create(dictionary())];
  const { values } = await outcomeOf(pull(items).pipe(parallelMap((item) => item, { executor })));
  expect([Array.isArray(values[0]), values[0][1], ...values.map(hasNoPrototype)]).toEqual([true, 2, true, true]);
  const fail = () => {
    throw Object.create(null);
  };
  const { error } = await outcomeOf(of(1).pipe(parallelMap(fail, { executor })));
  expect(hasNoPrototype(error)).toBe(true);
});
