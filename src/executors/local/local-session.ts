import type { Client, Session } from '../../core/plan/executor.js';
import { countFinished, isInterleaved, type Job, type Outcome } from '../../core/plan/job.js';
import type { Plan } from '../../core/plan/plan.js';
import type { ModuleRef, TaskRef } from '../../core/plan/task.js';
import { Teardowns } from '../../core/plan/teardowns.js';
import { importTask } from './import-task.js';
import { isThenable, timeoutReason, whenReady } from '../../core/awaiting.js';
import { endsOf, type RanSegment } from '../../worker/run/pack-segments.js';
import { Run } from '../../worker/run/run.js';
import { AWAITING, CELLS, PROGRESS, STATE } from '../../core/plan/signals.js';
import { LoadedPlan } from '../../worker/run/loaded-plan.js';
import { failedOutcome, timeoutError } from '../wire.js';

/** How often within its timeout an awaiting item is looked at. */
const LOOKS_PER_TIMEOUT = 4;

/**
 * Runs one stream's jobs on the calling thread, with no copies. The inline and the manual executor differ only in when.
 */
export class LocalSession implements Pick<Session, 'finish' | 'close'> {
  private readonly loaded: LoadedPlan<TaskRef>;
  private readonly teardowns = new Teardowns();

  /** While a teardown is under way, its promise is in `pendingTeardowns`. */
  constructor(
    private readonly plan: Plan,
    private readonly client: Client,
    private readonly pendingTeardowns: Set<Promise<unknown>>,
  ) {
    const loaded = (this.loaded = new LoadedPlan(plan.steps, (task) =>
      typeof task === 'function' ? { call: task } : whenReady(importTask(task as ModuleRef), (call) => ({ call })),
    ));
    // Loading begins now, so that the first job finds the module there and runs at once.
    const [step] = loaded.steps;
    void loaded.load()?.then(() => step.fault && !loaded.closed && client.fail(step.fault.error));
    if (step.fault) throw step.fault.error;
  }

  /** With a synchronous task, the job is settled and `done` called before this returns. */
  run(job: Job, done?: () => void): void {
    const { loaded } = this;
    void whenReady(loaded.setUp(0), () => {
      const fault = loaded.faultAt(0);
      if (!fault && !loaded.closed) return this.runItems(job, done);
      if (!loaded.closed) this.client.settle(job, failedOutcome(fault?.error, true));
      done?.();
    });
  }

  finish(): Promise<unknown> | undefined {
    const teardown = this.loaded.tearDown();
    if (!isThenable(teardown)) return undefined;
    return this.track(teardown, (error) => this.loaded.closed && this.teardowns.failedLate(error));
  }

  close(): void {
    const stopping = this.loaded.close();
    if (!this.plan.steps[0].teardown) return;
    try {
      const teardown = whenReady(stopping, () => this.loaded.tearDown());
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

  private runItems(job: Job, done?: () => void): void {
    const { loaded } = this;
    const { timeout } = this.plan;
    const began = performance.now();
    const run = (job.cursor as Run | undefined) ?? new Run(loaded.steps, true, job);
    let isFinished = false;
    let timer: ReturnType<typeof setInterval> | undefined = undefined;
    const finished = (segments: RanSegment[]): void => {
      isFinished = true;
      clearInterval(timer);
      const { results, waitedMs, skip } = run;
      for (const segment of isInterleaved(job) ? segments : []) segment.ends = endsOf(segment);
      // While the stream is open, only a timeout abandons a run.
      const lost = run.abandoned ? { at: countFinished(segments), error: timeoutError(timeout) } : undefined;
      const ms = performance.now() - began;
      const outcome: Outcome = { segments, ms, waitedMs, bytes: results.bytes, cursor: skip && run, skip, lost };
      if (!loaded.closed) this.client.settle(job, outcome);
      done?.();
    };
    loaded.start(run, job, new Int32Array(CELLS), { finished });
    if (isFinished || timeout === undefined) return;
    timer = watchTimeout(run, timeout, () => void loaded.abandon(run, undefined, timeoutReason()));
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
