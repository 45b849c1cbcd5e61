import { subJob, type Job } from '../jobs/job.js';

/** Jobs that are chopped but not yet sent: the rest of a round, and what workers handed back or lost. Lowest index first. */
export class Backlog {
  /** Highest index first, so that the next job is the cheap one to remove. */
  private readonly jobs: Job[] = [];
  /** The items in all of them. */
  items = 0;

  get first(): Job | undefined {
    return this.jobs.at(-1);
  }

  add(job: Job): void {
    if (job.count === 0) return;
    let place = this.jobs.length;
    while (place > 0 && this.jobs[place - 1].start < job.start) place--;
    this.jobs.splice(place, 0, job);
    this.items += job.count;
  }

  /** Removes the first job, or its first `most` items. A paused job stays whole, because its worker holds its items. */
  take(most: number): Job {
    const job = this.jobs.pop() as Job;
    this.items -= job.count;
    if (job.count <= most || job.cursor !== undefined) return job;
    this.add(subJob(job, most));
    return subJob(job, 0, most);
  }
}
