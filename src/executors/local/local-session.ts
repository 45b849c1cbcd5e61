import type { Client } from '../../core/jobs/executor.js';
import { countFinished, type Job, type Plan } from '../../core/jobs/job.js';
import type { TaskFunction } from '../../core/jobs/task.js';
import { importTask } from '../../platform/modules.js';
import { closeIterator, Runner, type Run } from '../../worker/run/runner.js';
import { AWAITING, PROGRESS, STATE } from '../../worker/run/signals.js';
import { timeoutError } from '../wire.js';

/** Runs one stream's jobs on the calling thread, with no copies. The inline and the manual executor differ only in when. */
export class LocalSession {
  private runner?: Runner;
  private loading?: Promise<void>;
  private closed = false;
  private readonly paused = new Set<Run>();

  constructor(
    private readonly plan: Plan,
    private readonly client: Client,
  ) {
    const ready = (loaded: TaskFunction): void => void (this.runner = new Runner(plan, loaded));
    const task = typeof plan.task === 'function' ? plan.task : importTask(plan.task);
    if (typeof task === 'function') ready(task);
    else this.loading = task.then(ready, (error) => void (this.closed || client.fail(error)));
  }

  /** With a synchronous task, the job is settled and `done` called before this returns. */
  run(job: Job, done?: () => void): void {
    const { runner, plan } = this;
    if (this.closed) return done?.();
    if (!runner) return void this.loading?.then(() => this.run(job, done));
    const began = performance.now();
    const signals = new Int32Array(3);
    const cursor = job.cursor as Run | undefined;
    const run = runner.prepare(job, signals, cursor ?? job);
    if (cursor) this.paused.delete(cursor);
    let overdue = false;
    let watch: ReturnType<typeof setInterval> | undefined = undefined;
    let finished = false;
    runner.run(run, {
      finished: (segments) => {
        finished = true;
        clearInterval(watch);
        if (run.iterator) this.paused.add(run);
        const at = countFinished(segments);
        const lost = overdue ? { at, error: timeoutError(plan.timeout) } : undefined;
        if (!this.closed)
          this.client.settle(job, {
            segments,
            ms: performance.now() - began,
            bytes: run.bytes,
            cursor: run.iterator && run,
            lost,
          });
        done?.();
      },
    });
    if (finished || plan.timeout === undefined) return;
    // Only an item that awaits can be given up: nothing else runs on this thread while one does not.
    let seenAt = signals[PROGRESS];
    let since = performance.now();
    const { timeout } = plan;
    watch = setInterval(() => {
      if (signals[PROGRESS] !== seenAt) [seenAt, since] = [signals[PROGRESS], performance.now()];
      overdue = signals[STATE] === AWAITING && performance.now() - since > timeout;
      if (overdue) runner.abandon(run);
    }, timeout / 4);
  }

  close(): void {
    this.closed = true;
    for (const run of this.runner?.runs ?? []) this.runner?.abandon(run);
    for (const run of this.paused) void closeIterator(run);
    this.paused.clear();
  }
}
