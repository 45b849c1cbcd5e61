// Every stage, source and writer. Each makes a stream of the numbers from `numbers`, an observable, or from `items`, an
// iterable, and takes the `options` of its own operator.
import { Writable } from 'node:stream';
import { from, map, of, pipe } from 'rxjs';
import * as library from 'rxjs-parallel';

const { chopBy, orderedMerge, orderedMergeMap, parallelMap, pull, toAsyncIterable } = library;

const same = (n) => n;
const add = (sum, n) => sum + n;
const through = (operator) => (given) => given.numbers.pipe(operator(given));
const reducer = (name, ...key) =>
  through(({ task = same, combine = add, options }) =>
    library[name](...key, (sum, n) => sum + task(n), 0, combine, { ...options, range: 1 }),
  );
const nowhere = () => new Writable({ write: (_chunk, _encoding, done) => done() });

function asLines(items, badLine = '') {
  const iterator = items[Symbol.asyncIterator]?.() ?? items[Symbol.iterator]();
  const next = async () => {
    const { done, value } = await iterator.next();
    return { done, value: Buffer.from(`${value}\n${badLine}`.repeat(9), 'latin1') };
  };
  return { [Symbol.asyncIterator]: () => ({ next, return: () => iterator.return?.() }) };
}

export const KEYED = {
  parallelMap: through(({ task = same, options }) => parallelMap(task, options)),
  parallelFilter: through(({ task = same, options }) => library.parallelFilter(task, options)),
  parallelFlatMap: through(({ task = same, options }) => library.parallelFlatMap((n) => [task(n)], options)),
};

export const REDUCERS = {
  parallelReduce: reducer('parallelReduce'),
  parallelReduceBy: reducer('parallelReduceBy', () => 0),
};

const beforeWriter = (given) => KEYED.parallelMap(given).pipe(library.writeJsonLines(nowhere()));

export const PARALLEL = {
  ...KEYED,
  ...REDUCERS,
  parallelTransform: ({ numbers, task = same, options }) =>
    library.parallelTransform(toAsyncIterable(numbers), [0, 0, 0], task, options),
  'a later fused stage': through(({ task = same, options }) =>
    pipe(parallelMap(same, { executor: options.executor }), parallelMap(task, options)),
  ),
  'a stage after a file': ({ numbers, task = same, options }) =>
    library.pullJsonLines(asLines(toAsyncIterable(numbers))).pipe(parallelMap(task, options)),
  'a stage before a writer': beforeWriter,
};

export const STAGES = {
  ...PARALLEL,
  chopBy: through(() => chopBy(1)),
  orderedMerge: through(() =>
    pipe(
      map((n) => ({ seqnum: n - 1, start: n - 1, stride: 1, count: 1, items: [n] })),
      orderedMerge(),
    ),
  ),
  orderedMergeMap: through(() => orderedMergeMap(async (n) => n)),
  'an inner of orderedMergeMap': ({ numbers }) => of(0).pipe(orderedMergeMap(() => numbers)),
  toAsyncIterable: ({ numbers }) => pull(toAsyncIterable(numbers)),
  writeLines: through(() => pipe(map(String), library.writeLines(nowhere()))),
  writeJsonLines: through(() => library.writeJsonLines(nowhere())),
  writeCsv: through(() =>
    pipe(
      map((n) => [n]),
      library.writeCsv(nowhere()),
    ),
  ),
};

export const FILES = Object.fromEntries(
  ['pullLines', 'pullJsonLines', 'pullCsv'].flatMap((name) => {
    const read = ({ items, badLine, options: { executor: _, ...options } }) =>
      library[name](asLines(items, badLine), options);
    const fused = (given) => read(given).pipe(parallelMap(same, { executor: given.options.executor }));
    return [
      [name, read],
      [`${name} in workers`, fused],
    ];
  }),
);

export const SOURCES = {
  ...FILES,
  pull: ({ items }) => pull(items),
  pullZip: ({ items }) => library.pullZip(items, toAsyncIterable(from([1, 2, 3]))),
};

/** Its task is the user's generator. */
export const GENERATOR = {
  parallelFlatMap: through(({ task, options }) => library.parallelFlatMap(task, { ...options, outputCapacity: 1 })),
};
