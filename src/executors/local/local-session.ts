import type { Client, Session } from '../../core/plan/executor.js';
import { countFinished, type Job, type Plan, type Segment } from '../../core/plan/job.js';
import type { TaskRef } from '../../core/plan/task.js';
import { Teardowns } from '../../core/plan/teardowns.js';
import { importTask } from './import-task.js';
import { isThenable, timeoutReason, whenReady } from '../../worker/run/awaiting.js';
import { Run, type RunPlan } from '../../worker/run/run.js';
import { AWAITING, CELLS, PROGRESS, STATE } from '../../worker/run/signals.js';
import { Stage } from '../../worker/run/stage.js';
import { failedOutcome, timeoutError } from '../wire.js';

/** How often within its timeout an awaiting item is looked at. */
const LOOKS_PER_TIMEOUT = 4;

/**
 * Runs one stream's jobs on the calling thread, with no copies. The inline and the manual executor differ only in when.
 */
export class LocalSession implements Pick<Session, 'finish' | 'close'> {
  private readonly stage: Stage<TaskRef>;
  private readonly teardowns = new Teardowns();

  /** While a teardown is under way, its promise is in `pendingTeardowns`. */
  constructor(
    private readonly plan: Plan,
    private readonly client: Client,
    private readonly pendingTeardowns: Set<Promise<unknown>>,
  ) {
    this.stage = new Stage(plan, (task) =>
      typeof task === 'function' ? { call: task } : whenReady(importTask(task), (call) => ({ call })),
    );
    // Loading begins now, so that the first job finds the module there and runs at once.
    const { stage } = this;
    void stage.load()?.then(() => stage.fault && !stage.closed && client.fail(stage.fault.error));
    if (stage.fault) throw stage.fault.error;
  }

  /** With a synchronous task, the job is settled and `done` called before this returns. */
  run(job: Job, done?: () => void): void {
    const { stage } = this;
    void whenReady(stage.closed || stage.setUp(), () => {
      if (stage.plan && !stage.closed) return this.runItems(stage.plan, job, done);
      if (!stage.closed) this.client.settle(job, failedOutcome(stage.fault?.error, true));
      done?.();
    });
  }

  finish(): Promise<unknown> | undefined {
    const teardown = this.stage.tearDown();
    if (!isThenable(teardown)) return undefined;
    return this.track(teardown, (error) => this.stage.closed && this.teardowns.failedLate(error));
  }

  close(): void {
    const stopping = this.stage.close();
    if (!this.plan.teardown) return;
    try {
      const teardown = whenReady(stopping, () => this.stage.tearDown());
      if (isThenable(teardown)) void this.track(teardown, this.teardowns.failedLate);
    } catch (error) {
      this.teardowns.failedLate(error);
    }
  }

  private track(teardown: PromiseLike<unknown>, onError: (error: unknown) => unknown): Promise<unknown> {
    const watched = this.teardowns.watch(Promise.resolve(teardown));
    const settled: Promise<unknown> = watched.catch(onError).then(() => this.pendingTeardowns.delete(settled));
    this.pendingTeardowns.add(settled);
    return watched;
  }

  private runItems(plan: RunPlan, job: Job, done?: () => void): void {
    const { stage } = this;
    const { timeout } = plan;
    const began = performance.now();
    const paused = job.cursor as Run | undefined;
    const run = new Run(plan, job, new Int32Array(CELLS), paused ?? job);
    let isFinished = false;
    let timer: ReturnType<typeof setInterval> | undefined = undefined;
    const finished = (segments: Segment[]): void => {
      isFinished = true;
      clearInterval(timer);
      const { bytes, waitedMs } = run;
      // While the stream is open, only a timeout abandons a run.
      const lost = run.abandoned ? { at: countFinished(segments), error: timeoutError(timeout) } : undefined;
      const outcome = { segments, ms: performance.now() - began, waitedMs, bytes, cursor: run.iterator && run, lost };
      if (!stage.closed) this.client.settle(job, outcome);
      done?.();
    };
    stage.start(run, { finished }, paused);
    if (isFinished || timeout === undefined) return;
    timer = watchTimeout(run, timeout, () => void stage.abandon(run, undefined, timeoutReason()));
  }
}

/** Only an item that awaits can be given up: nothing else runs on this thread while one does not. */
function watchTimeout({ signals }: Run, timeout: number, onOverdue: () => void): ReturnType<typeof setInterval> {
  let item = signals[PROGRESS];
  let since = performance.now();
  return setInterval(() => {
    if (signals[PROGRESS] !== item) [item, since] = [signals[PROGRESS], performance.now()];
    if (signals[STATE] === AWAITING && performance.now() - since > timeout) onOverdue();
  }, timeout / LOOKS_PER_TIMEOUT);
}
