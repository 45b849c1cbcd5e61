import { indexAt, subJob, type Job, type Outcome } from '../../plan/job.js';

/** What becomes of the unfinished items of a job whose worker was lost. */
export interface AfterLoss {
  /** To run again. */
  jobs: Job[];
  /** True if the item that is to blame has no try left, and is in none of the jobs. */
  givenUp?: boolean;
}

/** Counts how often each item has killed a worker, and decides whether it runs again. */
export class Retries {
  /** By index. An entry goes when its item is finished. */
  private readonly deaths = new Map<number, number>();

  constructor(private readonly retries: number) {}

  /** `done` of the job's items were finished before the loss. */
  afterLoss(job: Job, done: number, { at, error, inFollower }: NonNullable<Outcome['lost']>): AfterLoss {
    // No item can be blamed until the stages have run apart.
    if (inFollower) return { jobs: [{ ...subJob(job, done), fusedDeaths: (job.fusedDeaths ?? 0) + 1 }] };

    const index = indexAt(job, at);
    const deaths = (this.deaths.get(index) ?? 0) + 1;
    // The items before the culprit go by themselves, so that a second death cannot lose them again.
    const others = [subJob(job, done, at - done), subJob(job, at + 1)];
    if (error.code !== 'ERR_WORKER_DIED' || deaths > this.retries) {
      this.deaths.delete(index);
      return { jobs: others, givenUp: true };
    }
    this.deaths.set(index, deaths);
    const lastTry = deaths === this.retries;
    return { jobs: job.whole ? [{ ...subJob(job, done), lastTry }] : [...others, { ...subJob(job, at, 1), lastTry }] };
  }

  /** The first `done` of the job's items are finished. */
  finished({ start, stride }: Job, done: number): void {
    for (const index of this.deaths.keys()) {
      const k = (index - start) / stride;
      if (Number.isInteger(k) && k >= 0 && k < done) this.deaths.delete(index);
    }
  }
}
