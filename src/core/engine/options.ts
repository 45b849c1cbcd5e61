import type { Executor } from '../plan/executor.js';
import type { Task } from '../plan/task.js';
import type { CapacityOptions, OverflowOptions } from '../pipe/limits.js';
import type { Range } from '../ranges/policy.js';
import type { Stats } from './stats/stats.js';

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
  /** Milliseconds that one item may run, waiting not counted. Default: no limit. */
  timeout?: number;
  /** Further tries for an item whose worker died. The last is on a new worker. Default 1. */
  retries?: number;
  /**
   * For an item that failed: return `[]` to skip it, `[x]` to emit `x` in its place, or throw to end the stream.
   * Default: the stream ends with the item's error.
   */
  recover?: (error: unknown, value: T, index: number) => readonly R[];
  /**
   * Gives the task `{ signal }` after its context. It fires if the item times out or the stream ends. Default `false`.
   */
  abortable?: boolean;
  /**
   * `'results'` moves the buffers and other transferable objects in results, in place of copying them. `true` moves
   * those in items too, so the caller's are detached, and an item whose worker dies is not tried again.
   * Default `false`.
   */
  transfer?: boolean | 'results';
  /** Called about every 100 ms, and at the end. Default: none. */
  onStats?: (stats: Stats) => void;
}

/** What `partitionBy` may return. Keys are compared as in a `Map`. */
export type PartitionKey = string | number | bigint | boolean | symbol | null | undefined;

/** The options of the operators that can keep state by key. */
export interface KeyedOptions<T = unknown, R = unknown> extends ParallelOptions<T, R> {
  /**
   * Items with one key run on one worker, one at a time and in input order, so that the state from `setup` can be kept
   * by key. It takes the place of `range`. Default: any item may run on any worker.
   */
  partitionBy?: (value: T) => PartitionKey;
}

/** The argument that a task gets after its context, under `abortable: true`. */
export interface AbortOptions {
  readonly signal: typeof globalThis extends { AbortSignal: { prototype: infer Signal } } ? Signal : unknown;
}

/** Any value of `recover`. Naming the primitives keeps a literal's own type, which may be one that the task returns. */
export type Recovered = string | number | bigint | boolean | NonNullable<unknown> | null | undefined;
/** The results `R`, with whatever else `recover` gives. */
export type Widened<R, E> = R | NoInfer<Exclude<E, R>>;

/** Lets the compiler see whether `abortable` is `true`. */
export type Abortable<A> = { abortable?: A };
export type AbortArgument<A> = [A] extends [true] ? [options: AbortOptions] : [];

/** A task for items `T`, with the context or state `C`, that returns `R`. `A` is the value of `abortable`. */
export type ItemTask<T, C, A, R> = (value: T, index: number, context: C, ...abort: AbortArgument<NoInfer<A>>) => R;

interface TeardownOption<State> {
  /** Runs in each worker that got items, however the stream ends. Completion waits for it. Default: none. */
  teardown?: Task<(state: State) => unknown>;
}

interface ContextOption<C> {
  /** Constant data for the task, or for `setup`, which is copied once to each worker. Default `undefined`. */
  context: C;
}

/** `context` is required unless `C` allows it to be undefined. */
type WithContext<C> = undefined extends C ? Partial<ContextOption<C>> : ContextOption<C>;

/** The last argument of an operator whose task takes a context `C`: required unless the task can do without. */
export type OptionsArgument<Options, C> = undefined extends C
  ? [options?: Options & Partial<ContextOption<C>> & TeardownOption<NoInfer<C>>]
  : [options: Options & ContextOption<C> & TeardownOption<NoInfer<C>>];

/** The options of an operator whose task takes the state `S`, which `setup` makes from a context `C`. */
export type SetupOptions<Options, S, C> = Options & {
  /** Runs once for each stream in each worker that gets items. The task gets its result in place of `context`. */
  setup: Task<(context: C) => S | PromiseLike<S>>;
} & WithContext<C> &
  TeardownOption<NoInfer<S>>;
export type { Stats };
