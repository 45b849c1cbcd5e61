import { backendOf, type Executor, type Session } from '../../../core/plan/executor.js';
import type { Job, Outcome } from '../../../core/plan/job.js';
import type { Plan, PlanStep } from '../../../core/plan/plan.js';

interface Waiter {
  resolve(outcome: Outcome): void;
  reject(error: unknown): void;
}

/** What the jobs of a stream reject with once its client has left. */
export const STREAM_ENDED = /* @__PURE__ */ Symbol('stream ended');

/** A client's plan, as a session on a worker's own pool. */
export class LocalStream {
  /** Set when it should serve no more slices: it has failed, or holds a generator that will never finish. */
  isSpent = false;
  private readonly session: Session;
  private readonly waiters = new Map<Job, Waiter>();
  private ended?: { error: unknown };

  constructor(
    pool: Executor,
    readonly plan: Plan,
    concurrency: number,
  ) {
    const settle = (job: Job, outcome: Outcome): void => {
      this.waiters.get(job)?.resolve(outcome);
      this.waiters.delete(job);
    };
    this.session = backendOf(pool).open(plan, {
      concurrency,
      settle,
      fail: (error) => this.close(error),
      wake: () => undefined,
    });
  }

  /** True if opening it again would run `setup` or `teardown` a second time. */
  get hasState(): boolean {
    return this.plan.steps.some(({ setup, teardown }) => setup ?? teardown);
  }

  /** The steps that a job may run. */
  stepsOf({ step, endsAt = Infinity }: Job): PlanStep[] {
    return this.plan.steps.slice(step, step + endsAt);
  }

  run(job: Job): Promise<Outcome> {
    return new Promise((resolve, reject) => {
      if (this.ended) return reject(this.ended.error);
      this.waiters.set(job, { resolve, reject });
      this.session.submit(job);
    });
  }

  close(error: unknown = STREAM_ENDED): void {
    this.ended ??= { error };
    this.isSpent = true;
    this.session.close();
    for (const { reject } of this.waiters.values()) reject(error);
    this.waiters.clear();
  }
}
