import { isThenable, waitAtMost, whenReady } from '../../core/awaiting.js';
import type { BuiltClosure } from '../../core/plan/closure.js';
import type { Failure } from '../../core/plan/job.js';
import type { LoadedTask } from '../../core/plan/loaded-task.js';
import type { PlanStep } from '../../core/plan/plan.js';
import type { Signals } from '../../core/plan/signals.js';
import { HAS_CLOSURES, IS_NODE } from '../../platform/build-flags.js';
import { attempt, ThreadStep, type Pending } from './loaded-step.js';
import type { Run, RunHandler, RunOrder } from './run.js';

/** How long closing waits for items to end: a little less than a pool waits before it stops the thread. */
const CLOSE_WAIT_MS = 800;

/** One stream's part of a thread: its steps and its runs. */
export class LoadedPlan<T> {
  readonly steps: ThreadStep<T>[];
  /** Set if the stream has to end, whichever step a job enters at. */
  fault?: Failure;
  closed = false;
  /** What the items that were given up still await. */
  readonly givenUp = new Set<Promise<unknown>>();
  private readonly running = new Set<Run>();
  private readonly paused = new Set<Run>();
  /** True once an item has been given up, and so may still be running. */
  private hasAbandoned = false;

  /** Ends the stream with an error, even one that a task would catch. */
  readonly fail = (error: unknown): void => {
    this.fault ??= { error, fatal: true };
    // A task that awaits gives no sign of which run it is, so all that are under way end at the item that they are on.
    for (const run of [...this.running]) void this.abandon(run, this.fault);
  };

  constructor(
    given: readonly PlanStep<T>[],
    loadTask: (task: T, step: number) => LoadedTask | Promise<LoadedTask>,
    private readonly closure?: BuiltClosure,
  ) {
    this.steps = given.map((each, step) => new ThreadStep(each, (task) => loadTask(task, step)));
  }

  /** Builds what is new of the closure, and loads all tasks. A step's own fault waits for its first item. */
  load(): Pending {
    const building = HAS_CLOSURES ? attempt(() => this.closure?.build(), this.fail) : undefined;
    return whenReady(building, () => {
      const loading = this.fault ? [] : this.steps.flatMap((step) => step.load() ?? []);
      return loading.length > 0 ? Promise.all(loading) : undefined;
    }) as Pending;
  }

  /** Prepares for a job that enters at `step`. Afterwards it can run, unless the plan is closed or has a `faultAt`. */
  setUp(step: number): Pending {
    return whenReady(this.load(), () => (this.closed || this.fault ? undefined : this.steps[step].setUp())) as Pending;
  }

  faultAt(step: number): Failure | undefined {
    return this.fault ?? this.steps[step].fault;
  }

  start(run: Run, order: RunOrder, signals: Signals, handler: RunHandler): void {
    this.paused.delete(run);
    this.running.add(run);
    run.begin(order, signals, {
      keepGoing: handler.keepGoing,
      isLinked: handler.isLinked,
      finished: (segments) => {
        this.running.delete(run);
        if (run.skip) this.paused.add(run);
        const check = (): void => this.closure?.checkUnchanged(false);
        const refuse = (error: unknown): void => {
          void this.abandon(run);
          segments = [{ count: 0, values: [], failure: { error, fatal: true } }];
        };
        if (HAS_CLOSURES) void attempt(check, refuse);
        handler.finished(segments);
      },
    });
  }

  /** Gives up the item that a run is on, or has paused in. Resolves once that item has come to an end. */
  abandon(run: Run, failure?: Failure, abortReason?: unknown): Pending {
    this.hasAbandoned = true;
    if (this.paused.delete(run)) return run.stopItem(abortReason);
    if (!this.running.has(run)) return undefined;
    const { awaited } = run;
    if (IS_NODE && awaited) this.givenUp.add(awaited);
    if (IS_NODE) void awaited?.then(() => this.givenUp.delete(awaited));
    const hasTeardown = this.steps.some(({ given }) => given.teardown);
    return Promise.all([run.abandon(failure, abortReason), hasTeardown && awaited]);
  }

  /**
   * Stops all runs. Resolves once their generators are closed and, if a `teardown` is to follow, their items have
   * ended.
   */
  close(): Pending {
    const runs = [...this.running, ...this.paused];
    this.closed = true;
    if (runs.length === 0) return undefined;
    return waitAtMost(Promise.all(runs.map((run) => this.abandon(run))), CLOSE_WAIT_MS);
  }

  /** Runs each step's `teardown`. Throws the first error once all have ended, or gives a promise that may do so. */
  tearDown(): unknown {
    const errors: { error: unknown }[] = [];
    const pending = this.steps.map((step, place) =>
      attempt(
        () => step.tearDown(),
        (error) => (errors[place] = { error }),
      ),
    );
    return whenReady(pending.some(isThenable) ? Promise.all(pending) : undefined, () => {
      const first = errors.find(Boolean);
      if (first) throw first.error;
    });
  }

  /** Before completion: throws if a task has used or changed something around it that it must not. */
  checkSelfContained(): void {
    if (HAS_CLOSURES) this.closure?.checkUnchanged(true);
    if (this.fault && this.steps.some(({ ready }) => ready)) throw this.fault.error;
  }

  /** Lets a later stream use the compiled tasks, unless an item that may still run could disturb that stream. */
  release(): void {
    const { steps } = this;
    const isIdle = !this.hasAbandoned && steps.every(({ ready, settingUp }) => ready || !settingUp);
    if (HAS_CLOSURES) this.closure?.release(isIdle);
    if (!isIdle || this.fault) return;
    for (const { tasks, fault } of steps) if (!fault) for (const task of tasks) task?.release?.();
  }
}
