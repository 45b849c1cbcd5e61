// Compiled by types.spec.ts, and never run. `is<T>()(x)` compiles only if `x` is an observable of exactly `T`.
import type { Observable, OperatorFunction } from 'rxjs';
import {
  parallelFilter,
  parallelFlatMap,
  parallelMap,
  parallelReduce,
  parallelReduceBy,
  parallelTransform,
  pullCsv,
  pullJsonLines,
  pullLines,
  rangeStep,
  rangeWhen,
  workerModule,
  writeCsv,
  writeLines,
  type ParallelOptions,
  type Task,
} from '../../src/index.js';

type Same<A, B> = (<X>() => X extends A ? 1 : 2) extends <X>() => X extends B ? 1 : 2 ? true : false;
declare function is<Wanted>(): <Got>(
  source: Observable<Got>,
  ...proof: Same<Got, Wanted> extends true ? [] : [never]
) => void;
declare const numbers: Observable<number>;
declare const lines: Observable<string>;
declare const mixed: Observable<string | number>;
declare const letters: Observable<'a' | 'b'>;
declare const flag: boolean;
declare function pair<V>(value: V): [V, V];
const work = workerModule<typeof import('./work.js')>('/work.js');

// @ts-expect-error: the check itself tells types apart
is<string>()(numbers);
// @ts-expect-error: and is not fooled by any
is<string>()(numbers as Observable<any>);

// Results
is<string>()(numbers.pipe(parallelMap((x) => x.toFixed())));
is<number>()(lines.pipe(parallelMap(async (line, index) => line.length + index)));
is<{ x: number }>()(numbers.pipe(parallelMap((x) => ({ x }), { range: rangeStep(2), ordered: false })));
is<number>()(
  lines.pipe(parallelMap((line) => line.length, { range: rangeWhen((line, previous) => line[0] !== previous[0]) })),
);
is<string>()(lines.pipe(parallelFlatMap((line) => line.split(' '), { outputCapacity: 1 })));
is<string>()(lines.pipe(parallelFlatMap(async (line) => new Set(line))));
is<number>()(
  numbers.pipe(
    parallelFlatMap(function* (x) {
      yield x;
    }),
  ),
);
is<number>()(
  numbers.pipe(
    parallelFlatMap(async function* (x) {
      yield x;
    }),
  ),
);
// @ts-expect-error: not iterable
numbers.pipe(parallelFlatMap((x) => x));
// @ts-expect-error: only parallelFlatMap has it
numbers.pipe(parallelMap((x) => x, { outputCapacity: 1 }));
// @ts-expect-error: text is no task
numbers.pipe(parallelMap('(x) => x'));
// @ts-expect-error: a range for other items
numbers.pipe(parallelMap((x) => x, { range: rangeWhen((line: string) => line === '') }));

// Context
is<number>()(numbers.pipe(parallelMap((x, _, { factor }) => x * factor, { context: { factor: 2 } })));
is<string>()(numbers.pipe(parallelMap((x, _, names) => names[x], { context: ['a'], concurrency: 2 })));
is<number>()(numbers.pipe(parallelMap((x) => x, { context: 'unused' })));
is<number>()(numbers.pipe(parallelMap((x, _, factor?: number) => x * (factor ?? 1))));
is<number>()(numbers.pipe(parallelFilter((x, _, allowed) => allowed.has(x), { context: new Set([1]) })));
is<string>()(lines.pipe(parallelFlatMap((line, _, { by }) => line.split(by), { context: { by: ' ' } })));
is<number>()(
  numbers.pipe(
    parallelReduce(
      (sum, x, _, weight) => sum + x * weight,
      0,
      (a, b) => a + b,
      { context: 2 },
    ),
  ),
);
is<number[]>()(parallelTransform([1], [0], (x, _, { factor }) => x * factor, { context: { factor: 2 } }));
// @ts-expect-error: the task needs a context
numbers.pipe(parallelMap((x, _, factor: number) => x * factor));
// @ts-expect-error: also where there are other options
numbers.pipe(parallelMap((x, _, factor: number) => x * factor, { concurrency: 2 }));
// @ts-expect-error: and of the right type
numbers.pipe(parallelMap((x, _, factor: number) => x * factor, { context: '2' }));
// @ts-expect-error: and undefined will not do
numbers.pipe(parallelMap((x, _, factor: number) => x * factor, { context: undefined }));
// @ts-expect-error: none was given
numbers.pipe(parallelMap((x, _, context) => x * context.factor));
// @ts-expect-error: the task needs a context
numbers.pipe(parallelFilter((x, _, least: number) => x > least));
// @ts-expect-error: the task needs a context
numbers.pipe(parallelFlatMap((x, _, other: number) => [x, other]));
numbers.pipe(
  // @ts-expect-error: the task needs a context
  parallelReduce(
    (sum, x, _, weight: number) => sum + x * weight,
    0,
    (a, b) => a + b,
  ),
);
// @ts-expect-error: the task needs a context
parallelTransform([1], [0], work.scale);

// recover
is<number>()(lines.pipe(parallelMap((line) => line.length, { recover: () => [] })));
is<number>()(
  lines.pipe(parallelMap(async (line) => line.length, { recover: (_, line, index) => [line.length, index] })),
);
is<number | null>()(lines.pipe(parallelMap((line): number | null => line.length, { recover: () => [null] })));
is<number>()(
  lines.pipe(
    parallelMap((line, _, { base }) => parseInt(line, base), {
      context: { base: 2 },
      recover: (_, line) => [line.length],
    }),
  ),
);
is<number | 'none'>()(lines.pipe(parallelMap((line) => line.length, { recover: () => ['none'] })));
is<number | null>()(lines.pipe(parallelMap((line) => line.length, { recover: () => [null] })));
is<number | null>()(lines.pipe(parallelMap(work.size, { recover: () => [null] })));
is<string | null>()(lines.pipe(parallelFlatMap((line) => line.split(' '), { recover: () => [null] })));
is<string | null>()(lines.pipe(parallelFilter(work.isLong, { recover: () => [null] })));
is<'short' | 'long'>()(lines.pipe(parallelMap(work.grade, { recover: () => ['long'] })));
is<'a' | 'b'>()(letters.pipe(parallelFilter((letter) => letter < 'b', { recover: () => ['a'] })));
is<{ n: number; why?: string }>()(
  lines.pipe(parallelMap((line): { n: number; why?: string } => ({ n: line.length }), { recover: () => [{ n: 0 }] })),
);
// @ts-expect-error: not an array
lines.pipe(parallelMap((line) => line.length, { recover: () => 0 }));

// Type guards
is<string>()(mixed.pipe(parallelFilter((x): x is string => typeof x === 'string')));
is<string>()(mixed.pipe(parallelFilter((x) => typeof x === 'string')));
is<string>()(mixed.pipe(parallelFilter(work.isText, { concurrency: 2 })));
is<string | number>()(mixed.pipe(parallelFilter(async (x) => x !== '')));
is<number>()(numbers.pipe(parallelFilter((x) => x > 0, { recover: (_, x) => [x] })));

// Folds
is<number>()(
  lines.pipe(
    parallelReduce(
      (sum, line) => sum + line.length,
      0,
      (a, b) => a + b,
    ),
  ),
);
is<number[]>()(
  numbers.pipe(
    parallelReduce(
      (list, x) => [...list, x],
      (): number[] => [],
      (a, b) => a.concat(b),
    ),
  ),
);
is<Map<string, number>>()(
  numbers.pipe(
    parallelReduceBy(
      (x) => x.toFixed(),
      (sum, x) => sum + x,
      0,
      (a, b) => a + b,
    ),
  ),
);
numbers.pipe(
  parallelReduceBy(
    // @ts-expect-error A key is a primitive.
    (x) => [x],
    (sum, x) => sum + x,
    0,
    (a, b) => a + b,
  ),
);
is<{ items: number; bytes: number }>()(numbers.pipe(writeLines('out.txt')));
// @ts-expect-error A number is no row.
numbers.pipe(writeCsv('out.csv'));
is<number>()(numbers.pipe(parallelReduce(async (most, x) => Math.max(most, x), 0, Math.max)));
is<string>()(
  numbers.pipe(
    parallelReduce(
      (text, x) => text + x,
      '',
      (a, b) => a + b,
    ),
  ),
);
is<boolean>()(
  numbers.pipe(
    parallelReduce(
      (any, x) => any || x > 0,
      false,
      (a, b) => a || b,
    ),
  ),
);
is<number[]>()(
  numbers.pipe(
    parallelReduce(
      (list, x) => [...list, x],
      [] as number[],
      (a, b) => a.concat(b),
    ),
  ),
);
is<Map<string, number>>()(
  lines.pipe(
    parallelReduce(
      (seen, line, index) => seen.set(line, index),
      new Map<string, number>(),
      (a, b) => new Map([...a, ...b]),
    ),
  ),
);
is<{ n: number }>()(
  numbers.pipe(
    parallelReduce(
      ({ n }) => ({ n: n + 1 }),
      { n: 0 },
      (a, b) => ({ n: a.n + b.n }),
    ),
  ),
);
is<number>()(
  numbers.pipe(
    parallelReduce(
      (sum: number, x: number) => sum + x,
      0,
      (a: number, b: number) => a + b,
    ),
  ),
);
is<number>()(
  numbers.pipe(
    parallelReduce(
      async (sum: number, x: number) => sum + x,
      0,
      (a, b) => a + b,
    ),
  ),
);
is<number[]>()(
  numbers.pipe(
    parallelReduce(
      (list: number[], x: number) => [...list, x],
      [],
      (a, b) => a.concat(b),
    ),
  ),
);
numbers.pipe(
  parallelReduce(
    // @ts-expect-error: the fold changes type
    (sum, x) => `${sum}${x}`,
    0,
    (a, b) => a + b,
  ),
);
// @ts-expect-error: no combine
numbers.pipe(parallelReduce((sum, x) => sum + x, 0));

// Containers
is<Float64Array<ArrayBuffer>>()(parallelTransform(['a'], new Float64Array(1), (text) => text.length));
is<BigInt64Array<ArrayBuffer>>()(parallelTransform(new Int32Array(1), new BigInt64Array(1), async (x) => BigInt(x)));
is<string[]>()(parallelTransform(new Set([1]), [''], (x) => x.toFixed()));
// @ts-expect-error: the output holds numbers
parallelTransform([1], new Float64Array(1), (x) => x.toFixed());
// @ts-expect-error: it has no order
parallelTransform([1], [0], (x) => x, { ordered: false });

// Module tasks
is<number>()(lines.pipe(parallelMap(work.size)));
is<number>()(lines.pipe(parallelMap(work.fetchSize)));
is<string>()(numbers.pipe(parallelMap(work.default)));
is<number>()(numbers.pipe(parallelMap(work.scale, { context: { factor: 2 } })));
is<string>()(lines.pipe(parallelFilter(work.isLong)));
is<string>()(lines.pipe(parallelFlatMap(work.words)));
is<number>()(lines.pipe(parallelReduce(work.addSize, 0, (a, b) => a + b)));
is<number[]>()(parallelTransform(['a'], [0], work.size));
// @ts-expect-error: misspelt
lines.pipe(parallelMap(work.sise));
// @ts-expect-error: not a function
lines.pipe(parallelMap(work.limit));
// @ts-expect-error: the module is not a task
lines.pipe(parallelMap(work));
// @ts-expect-error: it takes strings
numbers.pipe(parallelMap(work.size));
// @ts-expect-error: it takes strings
parallelTransform([1], [0], work.size);
// @ts-expect-error: it needs a context
numbers.pipe(parallelMap(work.scale));
// @ts-expect-error: of the right type
numbers.pipe(parallelMap(work.scale, { context: { factor: '2' } }));
// @ts-expect-error: and complete
numbers.pipe(parallelMap(work.scale, { context: {} }));
// @ts-expect-error: no predicate
lines.pipe(parallelFilter(work.size));
// @ts-expect-error: it folds into a number
lines.pipe(parallelReduce(work.addSize, '', (a, b) => a + b));
// @ts-expect-error: it cannot be called here
work.size('a');

// One of several tasks
is<number>()(lines.pipe(parallelMap(flag ? work.size : work.fetchSize)));
is<number | boolean>()(lines.pipe(parallelMap(flag ? work.size : work.isLong)));
is<number | string>()(numbers.pipe(parallelMap(flag ? work.scale : work.default, { context: { factor: 2 } })));
is<number | string>()(lines.pipe(parallelFlatMap(flag ? work.words : work.sizes)));
is<string>()(lines.pipe(parallelFilter(flag ? work.isLong : work.isText)));
// @ts-expect-error: one of them needs a context
numbers.pipe(parallelMap(flag ? work.scale : work.default));
// @ts-expect-error: one of them takes numbers
lines.pipe(parallelMap(flag ? work.size : work.default));

// Generic functions
is<[string, string]>()(lines.pipe(parallelMap(pair)));
is<number>()(numbers.pipe(parallelFlatMap(pair)));

// Type arguments, and a further parameter of the task's own
is<number>()(lines.pipe(parallelMap<string, number>(work.size, { recover: () => [0] })));
is<number>()(numbers.pipe(parallelMap<number, number, { factor: number }>(work.scale, { context: { factor: 2 } })));
is<number>()(numbers.pipe(parallelMap((x: number, _i: number, _c: undefined, depth = 0) => x + depth)));

// setup and teardown
is<boolean>()(lines.pipe(parallelMap((line, _, seen) => seen.has(line), { setup: () => new Set<string>() })));
is<boolean>()(
  lines.pipe(
    parallelMap((line, _, pattern) => pattern.test(line), {
      context: 'a',
      setup: async (text: string) => new RegExp(text),
      teardown: (pattern) => pattern.lastIndex,
    }),
  ),
);
is<number>()(lines.pipe(parallelMap(work.lookUp, { context: { path: 'a' }, setup: work.open, teardown: work.flush })));
is<number>()(numbers.pipe(parallelMap((x) => x, { context: [1], teardown: (list) => list.length })));
is<string>()(lines.pipe(parallelFilter((line, _, seen) => seen.has(line), { setup: () => new Set<string>() })));
is<string>()(mixed.pipe(parallelFilter((x, _, kind): x is string => typeof x === kind, { setup: () => 'string' })));
is<string>()(lines.pipe(parallelFlatMap((line, _, by) => line.split(by), { setup: () => / +/ })));
is<number>()(
  lines.pipe(
    parallelReduce(
      (sum, line, _, by) => sum + line.split(by).length,
      0,
      (a, b) => a + b,
      { setup: () => / +/ },
    ),
  ),
);
is<number[]>()(parallelTransform(['a'], [0], (text, _, by) => text.search(by), { setup: () => / +/ }));
// @ts-expect-error: setup needs a context
lines.pipe(parallelMap(work.lookUp, { setup: work.open }));
// @ts-expect-error: the task takes another state
lines.pipe(parallelMap(work.lookUp, { setup: () => 1 }));
// @ts-expect-error: and so does this teardown
lines.pipe(parallelMap((line) => line, { setup: () => 1, teardown: work.flush }));

// transfer
is<number>()(lines.pipe(parallelMap((line) => line.length, { transfer: 'results' })));
// @ts-expect-error It takes no list of objects.
lines.pipe(parallelMap((line) => line.length, { transfer: [new ArrayBuffer(1)] }));

// abortable and partitionBy
is<Response>()(lines.pipe(parallelMap((url, _i, _c, { signal }) => fetch(url, { signal }), { abortable: true })));
is<boolean>()(
  lines.pipe(parallelMap((_l, _i, n, { signal }) => signal.aborted && n > 0, { abortable: true, setup: () => 1 })),
);
is<string>()(lines.pipe(parallelFilter((_l, _i, _c, { signal }) => signal.aborted, { abortable: true })));
is<number>()(lines.pipe(parallelMap((line) => line.length, { abortable: flag, partitionBy: (line) => line[0] })));
lines.pipe(
  // @ts-expect-error: it is not abortable
  parallelMap((url: string, _i: number, _c: undefined, options: { signal: AbortSignal }) => fetch(url, options)),
);
// @ts-expect-error: a key is a primitive
lines.pipe(parallelMap((line) => line, { partitionBy: (line) => [line] }));

// In generic code
export const mapWith = <T, R>(task: (value: T) => R, fallback: Awaited<R>): OperatorFunction<T, Awaited<R>> =>
  parallelMap(task, { recover: () => [fallback] });
export const filterWith = <T>(
  task: Task<(value: T) => boolean>,
  options: ParallelOptions<T, T>,
): OperatorFunction<T, T> => parallelFilter(task, options);
export const runTask = <T, R>(task: Task<(value: T) => R>): OperatorFunction<T, Awaited<R>> => parallelMap(task);

is<{ origin: string; delay: number; seats: number | null }>()(
  pullCsv('flights.csv', { columns: { origin: 'string', delay: 'number', seats: 'number?' }, decimal: ',' }),
);
is<Record<string, string>>()(pullCsv('flights.csv', { delimiter: ';' }));
is<{ origin: string }>()(pullCsv<{ origin: string }>('flights.csv'));
// @ts-expect-error: there is no such type of column
pullCsv('flights.csv', { columns: { date: 'date' } });
// @ts-expect-error: columns need names
pullCsv('flights.csv', { columns: { origin: 'string' }, header: false });

type At<T> = { value: T; file: string | undefined; line: number };
type Hit = { route: string };
is<string>()(pullLines(['a.log', { glob: 'logs/*.gz' }, () => 'b.log'], { recover: () => [] }));
is<string | null>()(pullLines('a.log', { recover: () => [null] }));
is<At<string>>()(pullLines('a.log', { positions: true, onProgress: ({ totalBytes }) => totalBytes?.toFixed() }));
is<Hit>()(pullJsonLines<Hit>({ glob: '*.gz' }, { recover: (error, text) => [{ route: text + error.line.toFixed() }] }));
is<At<Hit>>()(pullJsonLines<Hit>('a.ndjson', { positions: true, recover: () => [] }));
is<At<Record<string, string>>>()(pullCsv('a.csv', { positions: true, recover: (error) => (error.line.toFixed(), []) }));
is<At<Hit>>()(pullCsv<Hit>('a.csv', { positions: true }));
is<At<{ id: number }>>()(pullCsv('a.csv', { columns: { id: 'number' }, positions: true }));
is<At<string[]>>()(pullCsv('a.csv', { header: false, positions: true }));
// @ts-expect-error: recover gives an array
pullLines('a.log', { recover: () => undefined });
