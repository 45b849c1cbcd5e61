import type { Job, Plan } from '../../core/plan/job.js';
import type { TaskFunction } from '../../core/plan/task.js';
import { warn } from '../../core/warn.js';
import { CALLING, STATE, type Signals } from './signals.js';

/** A plan whose task is loaded. `context` is what the task gets, which is the result of `setup` if there is one. */
export interface RunPlan extends Omit<Plan, 'task' | 'setup' | 'teardown'> {
  readonly task: TaskFunction;
}

/** Which items to run. Item k is `items[offset + k]`. */
export type RunItems = Pick<Job, 'items' | 'offset' | 'indexes'>;
export type RunOrder = Pick<Job, 'start' | 'stride' | 'count' | 'skip' | 'budgetBytes'>;

/** A job while it runs. */
export class Run {
  readonly task: TaskFunction;
  readonly items: ArrayLike<unknown>;
  readonly offset: number;
  readonly indexes?: ArrayLike<number>;
  readonly start: number;
  readonly stride: number;
  /** A fused job raises it batch by batch. */
  count: number;
  /** The item that it is on, and the first since the last failure. */
  k = 0;
  first = 0;
  /** The results of the items from `first` on. */
  values: unknown[] = [];
  /** `map`: takes the place of `values` for as long as every result is a number. */
  numbers?: Float64Array;
  /** `flatMap`: where each item's results end. */
  ends: number[] = [];
  /** `reduce`: the fold of the items from `first` on. */
  accumulator: unknown;
  /** `reduce`: true if `accumulator` is already the fold of the items just before these. */
  continuesFold = false;
  /** `flatMap`: the unfinished output of item `k`, and how much of it to pass over. */
  iterator?: Iterator<unknown> | AsyncIterator<unknown>;
  skip: number;
  /** `flatMap`: how many more outputs fit before it pauses. */
  room: number;
  /** The weight of all results, and the weight at which it stops. */
  bytes = 0;
  budgetBytes: number;
  /** How long it has awaited, with nothing else for the thread to do. */
  waitedMs = 0;
  /** Set from outside, when the item that it is on must come to nothing. */
  abandoned = false;
  /** Under `abortable`: the controller of the item that it is on. */
  private controller?: AbortController;

  /** `from` is the items, or a run that has paused in the first of them. */
  constructor(
    readonly plan: RunPlan,
    order: RunOrder,
    readonly signals: Signals,
    from: RunItems | Run,
  ) {
    const paused = from instanceof Run ? from : undefined;
    this.task = plan.abortable ? (...args): unknown => this.callWithSignal(args) : plan.task;
    this.items = from.items;
    this.offset = from.offset + (paused?.k ?? 0);
    this.indexes = from.indexes;
    this.start = order.start;
    this.stride = order.stride;
    this.count = order.count;
    this.iterator = paused?.iterator;
    this.controller = paused?.controller;
    this.skip = this.iterator ? 0 : order.skip;
    this.room = plan.outputCapacity;
    this.budgetBytes = plan.kernel === 'flatMap' && this.room === Infinity ? Infinity : order.budgetBytes;
  }

  /** True if its results have to be sent before it can go on. */
  get isFull(): boolean {
    return this.room <= 0 || this.bytes > this.budgetBytes;
  }

  /** Tells the item that it is on to stop: fires its signal, and runs the `finally` blocks of its generator. */
  async stopItem(reason?: unknown): Promise<void> {
    const { iterator } = this;
    this.iterator = undefined;
    this.controller?.abort(reason);
    try {
      // A generator cannot be closed from within itself, which is where a task on the calling thread may unsubscribe.
      if (this.signals[STATE] === CALLING) await undefined;
      await iterator?.return?.();
    } catch (error) {
      warn(`A parallelFlatMap task threw while its generator was being closed: ${String(error)}`);
    }
  }

  private callWithSignal(args: unknown[]): unknown {
    const { task } = this.plan;
    const { signal } = (this.controller = new AbortController());
    return task(...args, { signal });
  }
}
