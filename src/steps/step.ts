import { ParallelError } from '../codec/parallel-error.js';
import { isThenable } from '../core/awaiting.js';
import type { Deadly, Failure, Job, Segment } from '../core/plan/job.js';
import type { PlanStep } from '../core/plan/plan.js';
import { DEPTH, LOADING, mayGoOn, ORDINAL, type Signals } from '../core/plan/signals.js';
import type { TaskFunction } from '../core/plan/task.js';
import { callTask } from './call-task.js';
import { callerFor } from './numbers/async-caller.js';

/** What takes a step's values: the next step, or the job's results. */
export interface Sink {
  /** False if no further value may follow for now, because something is awaited or the job has to stop. */
  push(value: unknown): boolean;
}

/** A job while it runs, as its steps see it. */
export interface Running extends Pick<Job, 'items' | 'offset' | 'indexes' | 'start' | 'stride' | 'count'> {
  readonly signals: Signals;
  /** The job's item that it is on, and the index of that. */
  k: number;
  readonly index: number;
  /** Set from outside, when the item that it is on must come to nothing. */
  readonly abandoned: boolean;
  readonly deadly?: readonly Deadly[];
  /**
   * Above 0 if its items are whole files: what each value weighs at least. Such an item may give any number of values,
   * so it pauses once the results are full.
   */
  fileValueWeight: number;
  /** Says that item `k` is under way, for a step that has called its task without a `push`. */
  beginItem(): void;
  /** Sends a value to the first stage on the calling thread, as the last of a segment. Returns what `push` does. */
  report(value: unknown): boolean;
  /** Ends the job, with the present item not finished. */
  halt(): false;
  /** The step's item has failed. Returns what `push` does. */
  fail(step: Step, failure: Failure): boolean;
  /** Goes on with `then` once the promise has resolved. If it rejects, the step's item has failed. */
  await(step: Step, promise: unknown, then: (result: never) => boolean, state?: number): false;
}

/** One stream's step on one thread. */
export interface LoadedStep {
  readonly given: PlanStep<unknown>;
  /** Set once `setUp` has succeeded. `context` is what the task gets: the result of `setup`, if there is one. */
  readonly ready?: Pick<PlanStep<TaskFunction>, 'task' | 'key' | 'makeIdentity' | 'context'>;
  readonly fault?: Failure;
  /** Gives a promise, which never rejects, until there is a `ready` or a `fault`. */
  setUp(): Promise<unknown> | undefined;
}

/** One step of one job. It calls the task for each item that is pushed to it, and pushes its own values on at once. */
export abstract class Step implements Sink {
  /** Set before the first `push`. */
  next!: Sink;
  /** How many items it has finished, well or badly. */
  finished = 0;
  /** Its present item, where `recover` may be asked about that. */
  item: unknown;
  protected task?: TaskFunction;
  protected context: unknown;
  private readonly recovers: boolean;
  /** Under `abortable`: that of its present item. */
  private controller?: AbortController;

  constructor(
    protected readonly run: Running,
    readonly depth: number,
    readonly loaded: LoadedStep,
  ) {
    this.recovers = loaded.given.recovers;
  }

  push(item: unknown): boolean {
    const { run, task } = this;
    run.signals[DEPTH] = this.depth;
    run.signals[ORDINAL] = this.finished;
    if (!task) return this.setUpAndPush(item);
    if (this.recovers) this.item = item;
    let result;
    try {
      result = this.call(task, item);
      if (isThenable(result)) return this.acceptLater(result, item);
    } catch (error) {
      return run.fail(this, { error });
    }
    return !run.abandoned && this.accept(result, item);
  }

  /** A faster way through the first items of a job that has no other step. Returns what `push` does. */
  pushMany?(): boolean;

  /** A segment ends here, so the step adds what it has held back. */
  finish?(segment: Segment): void;

  /** Forgets its present item, which has ended. */
  close?(): void;

  /** Tells its present item to stop. */
  stop(reason?: unknown): unknown {
    return this.controller?.abort(reason);
  }

  /** What to call for each item, if that is more than the task. */
  protected compose?(): TaskFunction | undefined;

  /** Takes what the task has given for `item`. Returns what `push` does. */
  protected abstract accept(result: unknown, item: unknown): boolean;

  protected call(task: TaskFunction, item: unknown): unknown {
    return callTask(task, item, this.run.index, this.context);
  }

  /** What `push` returns for an item that gives no value. */
  protected mayGoOn(): boolean {
    return mayGoOn(this.run.signals);
  }

  /** It is apart from `push`, whose variables would otherwise be put on the heap for every item. */
  protected acceptLater(promise: unknown, item: unknown): false {
    return this.run.await(this, promise, (result) => this.accept(result, item));
  }

  /** `setup` runs only on a thread that gets items for the step. */
  private setUpAndPush(item: unknown): boolean {
    const { run, loaded } = this;
    const pending = loaded.setUp();
    if (pending) return run.await(this, pending, () => this.push(item), LOADING);
    if (!loaded.ready) return run.fail(this, loaded.fault as Failure);
    const task = this.compose?.() ?? loaded.ready.task;
    this.context = loaded.ready.context;
    const { abortable, type } = loaded.given;
    const needsCare = abortable || run.deadly;
    this.task = needsCare ? (...values): unknown => this.callWithCare(task, values) : callerFor(task, item, type);
    return this.push(item);
  }

  private callWithCare(task: TaskFunction, values: unknown[]): unknown {
    const isThisItem = ({ depth, ordinal }: Deadly): boolean => depth === this.depth && ordinal === this.finished;
    const message = this.run.deadly?.find(isThisItem)?.message;
    if (message) throw new ParallelError('ERR_WORKER_DIED', message);
    if (!this.loaded.given.abortable) return task(...values);
    const { signal } = (this.controller = new AbortController());
    return task(...values, { signal });
  }
}

/** A step that gives an item's values one at a time, and can be left between any two of them. */
export abstract class ExpandingStep extends Step {
  /** True while its present item may have more values. */
  abstract readonly isOpen: boolean;
  /** False if all of an item's values are at hand, so that it need never stay open from one job to the next. */
  abstract readonly mayPause: boolean;
  /** How many values that item has given. */
  abstract readonly outputs: number;
  /** How many of the first item's values to pass over, since an earlier job has delivered them. */
  toSkip = 0;

  /** Pushes the rest of its present item's values. Returns what `push` does. */
  abstract resume(): boolean;
}
