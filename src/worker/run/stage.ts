import type { BuiltClosure } from '../../core/plan/closure.js';
import type { Failure, Plan } from '../../core/plan/job.js';
import type { LoadedTask } from '../../core/plan/loaded-task.js';
import { isThenable, whenReady } from './awaiting.js';
import { preventInlining } from './loops/call-task.js';
import type { Run, RunPlan } from './run.js';
import { Runner, type RunHandler } from './runner.js';

/** A plan whose tasks are given as `T`. */
export interface StagePlan<T> extends Omit<Plan, 'task' | 'setup' | 'teardown'> {
  readonly task: T;
  readonly setup?: T;
  readonly teardown?: T;
}

/** Work that has begun, and has either ended or gives a promise that never rejects. */
type Pending = Promise<unknown> | undefined;

/** How long closing waits for items to end: a little less than a pool waits before it stops the thread. */
const CLOSE_WAIT_MS = 800;

/** One stream's part of a thread: its loaded tasks, its state from `setup`, and its runs. */
export class Stage<T> {
  /** Set once `setUp` has succeeded. */
  plan?: RunPlan;
  /** Set if the stream cannot run here, or has to end. */
  fault?: Failure;
  closed = false;
  /** The task, its `setup` and its `teardown`. */
  tasks: (LoadedTask | undefined)[] = [];
  private readonly runners = new Map<Run, Runner>();
  private readonly pausedRuns = new Set<Run>();
  /** True once an item has been given up, and so may still be running. */
  private hasAbandoned = false;
  private settingUp: Pending;
  private tornDown = false;

  /** Loads the tasks, the first time that it is called. */
  readonly load = this.once(() => {
    const { task, setup, teardown } = this.given;
    const tasks = [task, setup, teardown].map((each) => each && this.loadTask(each, this.fail));
    return whenReady(tasks.some(isThenable) ? Promise.all(tasks) : tasks, (loaded) => {
      this.tasks = loaded as LoadedTask[];
    });
  });

  /** Loads the tasks and runs `setup`, the first time that it is called. Then there is a `plan` or a `fault`. */
  readonly setUp = this.once(() =>
    whenReady(this.load(), () => (this.settingUp = this.attempt(() => this.makePlan()))),
  );

  /** Ends the stream with an error, even one that the task would catch. */
  readonly fail = (error: unknown): void => {
    this.fault ??= { error, fatal: true };
    // A task that awaits gives no sign of which run it is, so all that are under way end at the item that they are on.
    for (const run of [...this.runners.keys()]) void this.abandon(run, this.fault);
  };

  constructor(
    private readonly given: StagePlan<T>,
    private readonly loadTask: (task: T, onFault: (error: unknown) => void) => LoadedTask | Promise<LoadedTask>,
    private readonly closure?: BuiltClosure,
  ) {}

  /** `resumed` is the paused run that `run` goes on from. */
  start(run: Run, handler: RunHandler, resumed?: Run): void {
    const runner = new Runner(run, {
      keepGoing: handler.keepGoing,
      finished: (segments) => {
        this.runners.delete(run);
        if (run.iterator) this.pausedRuns.add(run);
        try {
          this.closure?.checkUnchanged(false);
        } catch (error) {
          void this.abandon(run);
          segments = [{ count: 0, values: [], failure: { error, fatal: true } }];
        }
        handler.finished(segments);
      },
    });
    if (resumed) this.pausedRuns.delete(resumed);
    this.runners.set(run, runner);
    runner.resume();
  }

  /** Gives up the item that a run is on, or has paused in. Resolves once that item has come to an end. */
  abandon(run: Run, failure?: Failure, abortReason?: unknown): Pending {
    const runner = this.runners.get(run);
    this.hasAbandoned = true;
    if (runner) return Promise.all([runner.abandon(failure, abortReason), this.given.teardown && runner.awaited]);
    return this.pausedRuns.delete(run) ? run.stopItem(abortReason) : undefined;
  }

  /**
   * Stops all runs. Resolves once their generators are closed and, if a `teardown` is to follow, their items have
   * ended.
   */
  close(): Pending {
    const runs = [...this.runners.keys(), ...this.pausedRuns];
    this.closed = true;
    if (runs.length === 0) return undefined;
    const stopping = Promise.all(runs.map((run) => this.abandon(run)));
    return new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, CLOSE_WAIT_MS);
      void stopping.then(() => resolve(clearTimeout(timer)));
    });
  }

  /** Runs `teardown`, if it has not run and there is state for it. Throws, or gives a promise that may reject. */
  tearDown(): unknown {
    const teardown = this.tasks[2]?.call;
    if (this.tornDown || !teardown) return undefined;
    this.tornDown = true;
    return this.plan
      ? teardown(this.plan.context)
      : this.settingUp?.then(() => this.plan && teardown(this.plan.context));
  }

  /** Before completion: throws if a task has used or changed something around it that it must not. */
  checkSelfContained(): void {
    this.closure?.checkUnchanged(true);
    if (this.fault && this.plan) throw this.fault.error;
  }

  /** Lets a later stream use the compiled tasks, unless an item that may still run could disturb that stream. */
  release(): void {
    const isIdle = !this.hasAbandoned && (this.plan !== undefined || !this.settingUp);
    this.closure?.release(isIdle);
    if (isIdle && !this.fault) for (const task of this.tasks) task?.release?.();
  }

  private makePlan(): unknown {
    const [task, setup] = this.tasks.map((loaded) => loaded?.call);
    if (!task || this.closed) return undefined;
    preventInlining();
    const { kernel, context, operands, outputCapacity, recovers, timeout, abortable } = this.given;
    // A spread would give each stream's plan a hidden class of its own, and V8 would compile every loop again.
    const keep = (state: unknown): void => {
      this.plan = { kernel, task, context: state, operands, outputCapacity, recovers, timeout, abortable };
    };
    return setup ? whenReady(setup(context), keep) : keep(context);
  }

  /** A failure of `work` becomes the stage's fault. */
  attempt(work: () => unknown): Pending {
    try {
      const result = work();
      return isThenable(result) ? Promise.resolve(result).catch(this.fail) : undefined;
    } catch (error) {
      return void this.fail(error);
    }
  }

  /** Gives a function that attempts `work` once, and returns a promise for as long as that is under way. */
  private once(work: () => unknown): () => Pending {
    let begun = false;
    let pending: Pending;
    return () => {
      if (begun) return pending;
      begun = true;
      return (pending = this.attempt(work)?.then(() => (pending = undefined)));
    };
  }
}
