import type { Outcome } from '../../plan/job.js';
import type { LimitedBy } from './stats.js';

/** What a stream can spend its time on. Whether its workers were busy or waiting is told apart afterwards. */
export type Activity = Exclude<LimitedBy, 'waiting'>;

/** Splits a stream's time among its activities, to find the one that holds it back. */
export class TimeSplit {
  private readonly spentMs = { source: 0, workers: 0, transfer: 0, consumer: 0 };
  private activity: Activity = 'source';
  private since = performance.now();
  /** What the workers have reported, and the time spent on `workers` up to their last report. */
  workMs = 0;
  private waitedMs = 0;
  private workersMsAtLastOutcome = 0;

  /** The time from now on goes to `activity`. Returns the time that went to the previous one. */
  switchTo(activity: Activity): number {
    const ms = performance.now() - this.since;
    this.spentMs[this.activity] += ms;
    this.since += ms;
    this.activity = activity;
    return ms;
  }

  record({ ms, waitedMs = 0, unpackMs = 0 }: Outcome): void {
    this.switchTo(this.activity);
    this.spentMs[this.activity] -= unpackMs;
    this.spentMs.transfer += unpackMs;
    this.workMs += ms;
    this.waitedMs += waitedMs;
    this.workersMsAtLastOutcome = this.spentMs.workers;
  }

  /** `parallelism` is how many jobs can really run at once. */
  limitedBy(parallelism: number): LimitedBy {
    this.switchTo(this.activity);
    const spentMs = { ...this.spentMs };
    // A job also counts as running while its reply waits for a busy calling thread, so the workers' own clocks cap
    // this.
    const unreportedMs = spentMs.workers - this.workersMsAtLastOutcome;
    spentMs.workers = Math.min(spentMs.workers, this.workMs / parallelism + unreportedMs);
    const activities = Object.keys(spentMs) as Activity[];
    const most = activities.reduce((longest, activity) => (spentMs[activity] > spentMs[longest] ? activity : longest));
    return most === 'workers' && this.waitedMs > this.workMs / 2 ? 'waiting' : most;
  }
}
