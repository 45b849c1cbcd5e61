import { checkBoolean, checkFunction, checkInteger, checkMs, checkOptions } from '../check.js';
import { checkExecutor, type Executor } from '../jobs/executor.js';
import { checkLimits, LIMIT_OPTIONS, type CapacityOptions, type Limits, type OverflowOptions } from '../pipe/limits.js';
import { policyOf, type Policy, type Range } from '../ranges/policy.js';

/** What `onStats` is told. Counts are of the whole subscription. */
export interface Stats {
  /** Items that came from the source, dropped ones included. */
  received: number;
  /** Values emitted. In `parallelReduce` and `parallelTransform`, which emit once: items done. */
  emitted: number;
  dropped: number;
  /** Items between input and output now. */
  held: number;
  /** Items in the latest slice. */
  sliceSize: number;
  /** The share of `concurrency` that has been at work, from 0 to 1. */
  utilization: number;
  elapsedMs: number;
}

/** The options of every parallel operator, for items `T`, where `recover` gives values `R`. */
export interface ParallelOptions<T = unknown, R = unknown> extends CapacityOptions, OverflowOptions {
  /** Where the slices run. Default: one shared pool, made on first use. */
  executor?: Executor;
  /** Most slices of this stream that run at once. Default: the executor's threads. */
  concurrency?: number;
  /** How to chop. A number `n` means `rangeStep(n)`. Default `rangeAuto()`. */
  range?: Range<T> | number;
  /** `false` emits slices as they finish. Default `true`. */
  ordered?: boolean;
  /** Milliseconds that one item may run, waiting not counted. */
  timeout?: number;
  /** Further tries for an item whose worker died. Default 1. */
  retries?: number;
  /** For an item that failed: return `[]` to skip it, `[x]` to emit `x` in its place, or throw to end the stream. */
  recover?: (error: unknown, value: T, index: number) => readonly R[];
  /** Called about every 100 ms, and at the end. */
  onStats?: (stats: Stats) => void;
}

/** The last argument of an operator whose task takes a context `C`: required, with `context`, unless the task can do without. */
export type OptionsArgument<Options, C> = undefined extends C
  ? [options?: Options & { context?: C }]
  : [options: Options & { context: C }];

export type AnyOptions = ParallelOptions<never> & { context?: unknown; outputCapacity?: number };

/** Options that are checked and complete. */
export interface Settings extends Limits {
  readonly caller: string;
  readonly executor?: Executor;
  readonly concurrency?: number;
  readonly policy: Policy<unknown>;
  readonly ordered: boolean;
  readonly context: unknown;
  readonly outputCapacity: number;
  readonly timeout?: number;
  readonly retries: number;
  readonly recover?: (error: unknown, value: unknown, index: number) => readonly unknown[];
  readonly onStats?: (stats: Stats) => void;
}

export function optionNames(): string[] {
  return [
    'executor',
    'concurrency',
    'range',
    ...LIMIT_OPTIONS,
    'ordered',
    'context',
    'timeout',
    'retries',
    'recover',
    'onStats',
  ];
}

export function checkSettings(
  caller: string,
  given: object | undefined,
  names: readonly string[] = optionNames(),
): Settings {
  const options = checkOptions(caller, given as AnyOptions | undefined, names);
  const check = <K extends keyof AnyOptions, V>(
    key: K,
    test: (name: string, value: NonNullable<AnyOptions[K]>) => V,
  ): V | undefined =>
    options[key] === undefined ? undefined : test(`${caller}: ${key}`, options[key] as NonNullable<AnyOptions[K]>);
  return {
    ...checkLimits(caller, options),
    caller,
    executor: check('executor', checkExecutor),
    concurrency: check('concurrency', checkInteger),
    policy: (check('range', policyOf) as Policy<unknown> | undefined) ?? { kind: 'auto' },
    ordered: check('ordered', checkBoolean) ?? true,
    context: options.context,
    outputCapacity: check('outputCapacity', (name, value) => checkInteger(name, value, 1, Infinity)) ?? 4096,
    timeout: check('timeout', checkMs),
    retries: check('retries', (name, value) => checkInteger(name, value, 0, Infinity)) ?? 1,
    recover: check('recover', checkFunction) as Settings['recover'],
    onStats: check('onStats', checkFunction),
  };
}
