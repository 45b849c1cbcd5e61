// What every executor has to pass. It uses no test framework and nothing of Node, so that it also runs in a browser page.
import fc from 'fast-check';
import {
  catchError,
  concat,
  concatMap,
  defer,
  EMPTY,
  filter,
  from,
  map,
  of,
  reduce,
  take,
  type Observable,
  type OperatorFunction,
} from 'rxjs';
import {
  parallelFilter,
  parallelFlatMap,
  parallelMap,
  parallelReduce,
  parallelTransform,
  pull,
  toAsyncIterable,
  type Executor,
  type ParallelOptions,
  type Range,
  type Stats,
  type Task,
} from '../../src/index.js';
import {
  cases,
  itemsOf,
  iterableOf,
  rangeOf,
  RANGES,
  sourceEnd,
  sourceOf,
  turn,
  type Case,
  type RangeName,
} from './cases.js';
import * as serial from './tasks.js';
import type { Context, Item } from './tasks.js';

/** The module `./tasks.js` itself, or a `workerModule` of it. */
export type ContractTasks = { readonly [Name in keyof typeof serial]: Task<(typeof serial)[Name]> };

export interface Subject {
  executor: Executor;
  tasks: ContractTasks;
  /** Generated cases for each check. Default 20. */
  runs?: number;
  seed?: number;
  /** False where workers cannot be given a `SharedArrayBuffer`. Default: whether there is one. */
  sharedMemory?: boolean;
  /** False where a generator cannot be paused. Default true. */
  endlessGenerators?: boolean;
  /** After this long, one case counts as hung. Default 30,000. */
  patienceMs?: number;
}

export interface Check {
  name: string;
  /** Rejects with the case that failed. */
  run(): Promise<void>;
}

interface Result {
  values: unknown[];
  /** The error's name, message and `itemIndex`, if there was one. */
  error?: string;
}

type OperatorName = 'parallelMap' | 'parallelFilter' | 'parallelFlatMap' | 'parallelReduce';

export function contractChecks(subject: Subject): Check[] {
  const {
    runs = 20,
    seed = 1,
    sharedMemory = typeof SharedArrayBuffer === 'function',
    endlessGenerators = true,
    patienceMs = 30_000,
  } = subject;
  const checks: Check[] = [];
  const add = (name: string, test: (c: Case) => Promise<void>, numRuns = runs): void => {
    const parameters = {
      numRuns,
      seed: seed * 1000 + checks.length,
      timeout: patienceMs,
      endOnFailure: true,
      includeErrorInReport: true,
    };
    checks.push({ name, run: () => fc.assert(fc.asyncProperty(cases(), test), parameters) });
  };
  for (const range of RANGES) {
    for (const operator of ['parallelMap', 'parallelFilter', 'parallelFlatMap', 'parallelReduce'] as const) {
      add(`${operator} by ${range} matches its serial twin`, (c) => checkOperator(subject, operator, range, c));
    }
    add(`parallelTransform by ${range} matches a loop`, (c) => checkTransform(subject, range, c, false));
    if (sharedMemory)
      add(`parallelTransform by ${range} matches a loop, in shared memory`, (c) =>
        checkTransform(subject, range, c, true),
      );
  }
  if (endlessGenerators)
    add(
      'two chained parallelFlatMaps of endless generators flow',
      (c) => checkEndless(subject, c),
      Math.ceil(runs / 5),
    );
  return checks;
}

async function checkOperator(
  { executor, tasks }: Subject,
  operator: OperatorName,
  rangeName: RangeName,
  c: Case,
): Promise<void> {
  const { context, async, outputCapacity } = c;
  const items = itemsOf(c);
  const folds = operator === 'parallelReduce';
  const ordered = c.ordered && !(folds && rangeName === 'jump');
  const standIns = (index: number): string[] =>
    ['first', 'second'].slice(0, index % 3).map((word) => `${word} for ${index}`);
  const recover = (error: unknown, item: Item, index: number): never[] => {
    same('what recover is given', [accountOf(error), item], [failureAt(index), items[index]]);
    return (folds ? standIns(index).map((word) => [word]) : standIns(index)) as never[];
  };
  let stats: Stats | undefined;
  const onStats = (latest: Stats): void => void (stats = latest);
  // A pulled source is paused in time, so it never overflows.
  const overflow: ParallelOptions['overflow'] = c.source === 'unpausable' || c.source === 'bursts' ? 'buffer' : 'error';
  const range = rangeOf(rangeName, c);
  const options = {
    ...c.limits,
    executor,
    context,
    ordered,
    overflow,
    onStats,
    range,
    recover: c.recovers ? recover : undefined,
  };
  const join = (left: string[], right: string[]): string[] => (left.push(...right), left);
  const parallel: Record<OperatorName, () => OperatorFunction<Item, unknown>> = {
    parallelMap: () => parallelMap(async ? tasks.convertAsync : tasks.convert, options),
    parallelFilter: () => (async ? parallelFilter(tasks.passesAsync, options) : parallelFilter(tasks.passes, options)),
    parallelFlatMap: () =>
      parallelFlatMap<Item, string, Context>(async ? tasks.expandAsync : tasks.expand, { ...options, outputCapacity }),
    parallelReduce: () =>
      parallelReduce<Item, string[], Context>(async ? tasks.appendAsync : tasks.append, [], join, options),
  };
  const twin: Record<OperatorName, (indexOf: (place: number) => number) => OperatorFunction<Item, unknown>> = {
    parallelMap: (indexOf) => map((item, place) => serial.convert(item, indexOf(place), context)),
    parallelFilter: (indexOf) => filter((item, place) => serial.passes(item, indexOf(place), context)),
    parallelFlatMap: (indexOf) => concatMap((item, place) => serial.expand(item, indexOf(place), context)),
    parallelReduce: (indexOf) =>
      reduce((list, item, place) => serial.append(list, item, indexOf(place), context), [] as string[]),
  };
  /** The twin, an item at a time, with `instead` after an item that fails. A fold gives its elements. */
  const surviving = (instead: (index: number) => string[]): Observable<unknown> =>
    concat(from(items), sourceEnd(c)).pipe(
      concatMap((item, index) =>
        of(item).pipe(
          twin[operator](() => index),
          concatMap((value) => (folds ? (value as string[]) : [value])),
          catchError(() => instead(index)),
        ),
      ),
    );
  const gathered = reduce((list: unknown[], value) => [...list, value], []);
  const plain = concat(from(items), sourceEnd(c)).pipe(twin[operator]((place) => place));
  const whole = !c.recovers ? plain : folds ? surviving(standIns).pipe(gathered) : surviving(standIns);
  const wanted = await observe(whole, { take: c.take });
  wanted.error &&= wanted.error.replace(/bad (\d+) at undefined/, 'bad $1 at $1');
  const actual = await observe(sourceOf(items, c).pipe(parallel[operator]()), c);

  const failures = c.recovers ? [] : context.failAt.filter((index) => index < items.length).map(failureAt);
  if (ordered) {
    same('the output', actual, wanted);
  } else {
    const possible = (await observe(surviving(c.recovers ? standIns : () => []), {})).values;
    const emitted = folds ? actual.values.flat() : actual.values;
    same('the values that the twin does not give', without(emitted, possible), []);
    if (actual.values.length === c.take) {
      same('the error', actual.error, undefined);
    } else if (failures.length > 0) {
      same(`whether ${actual.error} is an item's error`, failures.includes(actual.error as string), true);
    } else {
      same('the error', actual.error, wanted.error);
      same('the values that are missing', folds && c.sourceFails ? [] : without(possible, emitted), []);
    }
  }
  if (operator === 'parallelFilter') {
    same(
      'the values that are copies',
      actual.values.filter((value) => typeof value === 'object' && !items.includes(value as Item)),
      [],
    );
  }
  if (c.take === undefined && failures.length === 0) {
    const emitted = folds ? items.length : actual.values.length;
    same(
      'the last stats',
      [stats?.received, stats?.emitted, stats?.held, stats?.dropped],
      [items.length, emitted, 0, 0],
    );
  }
}

async function checkTransform(
  { executor, tasks }: Subject,
  rangeName: RangeName,
  generated: Case,
  shared: boolean,
): Promise<void> {
  const c: Case = shared ? { ...generated, kind: 'number' } : generated;
  const { context, length } = c;
  const items = itemsOf(c);
  const numbers = (values: unknown[]): Float64Array => {
    const array = new Float64Array(
      shared ? new SharedArrayBuffer(values.length * 8) : new ArrayBuffer(values.length * 8),
    );
    array.set(values as number[]);
    return array;
  };
  const container = (values: unknown[]): unknown[] =>
    (c.kind === 'number' ? numbers(values) : [...values]) as unknown[];
  const inPlace = c.ordered && c.slowConsumer;
  const input = shared || inPlace ? (container(items) as Item[]) : iterableOf(items, c);
  const output = inPlace ? (input as unknown[]) : container(Array(length + (context.salt % 2)).fill(-1));
  const recover = (error: unknown, item: Item, index: number): number[] => {
    same('what recover is given', [accountOf(error), item], [failureAt(index), items[index]]);
    return index % 2 ? [-index] : [];
  };

  const wanted = [...output];
  const failsAt = c.recovers ? length : Math.min(length, ...context.failAt);
  for (let index = 0; index < failsAt; index++) {
    if (!context.failAt.includes(index)) wanted[index] = serial.convert(items[index], index, context);
    else if (index % 2) wanted[index] = -index;
  }
  const range: Range<Item> = rangeOf(rangeName, c);
  const options = { ...c.limits, executor, context, range, recover: c.recovers ? recover : undefined };
  const actual = await observe(
    parallelTransform(input, output, c.async ? tasks.convertAsync : tasks.convert, options),
    {},
  );
  if (failsAt < length) {
    same('the output', actual, { values: [], error: failureAt(failsAt) });
    same('the elements before the failure', [...output].slice(0, failsAt), wanted.slice(0, failsAt));
  } else {
    same(
      'whether the output itself is emitted',
      [actual.values.map((value) => value === output), actual.error],
      [[true], undefined],
    );
    same('the elements', [...output], wanted);
  }
}

async function checkEndless({ executor, tasks }: Subject, c: Case): Promise<void> {
  const outputCapacity = c.outputCapacity === Infinity ? undefined : c.outputCapacity;
  const options = { ...c.limits, executor, outputCapacity };
  const output = pull([5, 1000]).pipe(
    parallelFlatMap(tasks.countFrom, options),
    parallelFlatMap(tasks.countFrom, options),
  );
  same('the output', await observe(output, { ...c, take: 40 }), {
    values: Array.from({ length: 40 }, (_, k) => 5 + k),
  });
}

export async function observe(
  source: Observable<unknown>,
  consumer: { take?: number; slowConsumer?: boolean },
): Promise<Result> {
  const result: Result = { values: [] };
  const limited = defer(() => (consumer.take === undefined ? source : source.pipe(take(consumer.take)))).pipe(
    catchError((error) => ((result.error = accountOf(error)), EMPTY)),
  );
  if (!consumer.slowConsumer) await limited.forEach((value) => result.values.push(value));
  else
    for await (const value of toAsyncIterable(limited, { capacity: 1 }))
      if (result.values.push(value) % 5 === 1) await turn();
  return result;
}

function accountOf(error: unknown): string {
  const { name, message, itemIndex } = error as Error & { itemIndex?: number };
  return `${name}: ${message} at ${itemIndex}`;
}

function failureAt(index: number): string {
  return `RangeError: bad ${index} at ${index}`;
}

/** What is left of `values` once each of `others` has cancelled one that is like it. */
function without(values: unknown[], others: unknown[]): string[] {
  const spare = others.map((value) => JSON.stringify(value));
  return values
    .map((value) => JSON.stringify(value))
    .filter((text) => !spare.includes(text) || !spare.splice(spare.indexOf(text), 1));
}

export function same(what: string, actual: unknown, wanted: unknown): void {
  const [got, expected] = [JSON.stringify(actual), JSON.stringify(wanted)];
  if (got !== expected) throw new Error(`${what}:\nexpected ${expected}\n     got ${got}`);
}
