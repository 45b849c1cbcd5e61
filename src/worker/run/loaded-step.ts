import { isThenable, whenReady } from '../../core/awaiting.js';
import type { Failure } from '../../core/plan/job.js';
import type { LoadedTask } from '../../core/plan/loaded-task.js';
import { TASK_ROLES, type PlanStep } from '../../core/plan/plan.js';
import { preventInlining } from '../../steps/call-task.js';
import type { LoadedStep } from '../../steps/step.js';

/** How long a stream that has ended waits for a `setup`. No item has had its state, so there is nothing to flush. */
const SETUP_WAIT_MS = 3000;

/** Work that has begun, and has either ended or gives a promise that never rejects. */
export type Pending = Promise<unknown> | undefined;

/** One stream's step on one thread: its tasks, and its state from `setup`. */
export class ThreadStep<T> implements LoadedStep {
  ready: LoadedStep['ready'];
  fault?: Failure;
  /** In the order of `TASK_ROLES`. */
  tasks: (LoadedTask | undefined)[] = [];
  /** Set while `setup` is under way. */
  settingUp: Pending;
  /** Set if `teardown` has had to wait for that. */
  lateTeardown: Pending;
  private tornDown = false;

  /** Loads the tasks, the first time that it is called. */
  readonly load = this.once(() => {
    const tasks = TASK_ROLES.map((role) => this.given[role] && this.loadTask(this.given[role]));
    return whenReady(tasks.some(isThenable) ? Promise.all(tasks) : tasks, (loaded) => {
      this.tasks = loaded as LoadedTask[];
    });
  });

  /** Runs `setup`, the first time that it is called. The tasks must have been loaded. */
  readonly setUp = this.once(() => {
    const [task, setup, , key, makeIdentity] = this.tasks.map((loaded) => loaded?.call);
    if (!task) return undefined;
    preventInlining();
    const { context } = this.given;
    const keep = (state: unknown): void => void (this.ready = { task, key, makeIdentity, context: state });
    return (this.settingUp = this.attempt(() => (setup ? whenReady(setup(context), keep) : keep(context))));
  });

  constructor(
    readonly given: PlanStep<T>,
    private readonly loadTask: (task: T) => LoadedTask | Promise<LoadedTask>,
  ) {}

  /** Runs `teardown`, if it has not run and there is state for it. Throws, or gives a promise that may reject. */
  tearDown(): unknown {
    const teardown = this.tasks[2]?.call;
    if (this.tornDown || !teardown) return undefined;
    this.tornDown = true;
    const run = (): unknown => this.ready && teardown(this.ready.context);
    const { settingUp } = this;
    if (this.ready || !settingUp) return run();
    // If `setup` ends after the wait, its `teardown` still runs for as long as the thread lives.
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(`its setup was still running ${SETUP_WAIT_MS} ms later.`), SETUP_WAIT_MS);
      this.lateTeardown = settingUp
        .then(() => clearTimeout(timer))
        .then(run)
        .then(resolve, reject);
    });
  }

  private attempt(work: () => unknown): Pending {
    return attempt(work, (error) => (this.fault ??= { error, fatal: true }));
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

/** Gives a failure of `work` to `onError`. */
export function attempt(work: () => unknown, onError: (error: unknown) => unknown): Pending {
  try {
    const result = work();
    return isThenable(result) ? Promise.resolve(result).catch(onError) : undefined;
  } catch (error) {
    return void onError(error);
  }
}
