import { subJob, type Job } from '../../plan/job.js';
import { isBefore } from '../holdings.js';

/** The jobs that are chopped but not yet sent. */
export interface JobQueue {
  /** The items in all of them. */
  readonly items: number;
  /** The job to send next, if one may be sent. It stays in the queue. */
  readonly next: Pick<Job, 'step' | 'start' | 'count' | 'items' | 'offset' | 'itemBytes' | 'cursor'> | undefined;
  /** Under `partitionBy`: the lowest index among the items that wait or run. */
  readonly firstUnfinished?: number;
  /** Removes that job, or its first `most` items. */
  take(most: number): Job;
  /** Adds a new slice, or what a worker has handed back, paused in or lost. */
  add(job: Job): void;
  /** A job has come back. With `paused`, one of its items is not finished, and will be added again. */
  settled?(job: Job, paused: boolean): void;
}

/** Gives the job whose results come earliest first. */
export class OrderedJobs implements JobQueue {
  /** Latest first, so that the next job is the cheap one to remove. */
  private readonly jobs: Job[] = [];
  items = 0;

  get next(): Job | undefined {
    return this.jobs.at(-1);
  }

  add(job: Job): void {
    if (job.count === 0) return;
    let place = this.jobs.length;
    while (place > 0 && isBefore(this.jobs[place - 1], job)) place--;
    this.jobs.splice(place, 0, job);
    this.items += job.count;
  }

  take(most: number): Job {
    const job = this.jobs.pop() as Job;
    this.items -= job.count;
    // A paused job stays whole, because its worker holds its items.
    if (job.count <= most || job.cursor !== undefined) return job;
    this.add(subJob(job, most));
    return subJob(job, 0, most);
  }
}
