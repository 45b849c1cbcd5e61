import { indexAt, subJob, type Failure, type Job, type Outcome } from '../../plan/job.js';

type Loss = NonNullable<Outcome['lost']>;

/** What becomes of the unfinished items of a job whose worker was lost. */
export interface AfterLoss {
  /** To run again. */
  jobs: Job[];
  /** Set if the item that is to blame has no try left, and is in none of the jobs. */
  failure?: Failure;
}

/** Counts how often each item has killed a worker, and decides whether it runs again. */
export class Retries {
  /** By step, and then by index. An entry goes when its item is finished. */
  private readonly deaths: Map<number, number>[] = [];

  /** `retries` is by step. */
  constructor(private readonly retries: readonly number[]) {}

  /** `done` of the job's items were finished before the loss. */
  afterLoss(job: Job, done: number, loss: Loss): AfterLoss {
    const { at, error, depth } = loss;
    // The values that enter that step come back next time, and get jobs of their own, in which one can be blamed.
    if (depth && !(job.diedAt! <= depth)) return { jobs: [{ ...subJob(job, done), diedAt: depth }] };

    // The items before the culprit go by themselves, so that a second death cannot lose them again.
    const others = [subJob(job, done, at - done), subJob(job, at + 1)];
    if (depth) return job.count > 1 ? { jobs: [...others, subJob(job, at, 1)] } : this.afterLaterLoss(job, loss);

    const index = indexAt(job, at);
    const counts = (this.deaths[job.step] ??= new Map());
    const deaths = (counts.get(index) ?? 0) + 1;
    if (error.code !== 'ERR_WORKER_DIED' || deaths > this.retries[job.step]) {
      counts.delete(index);
      return { jobs: others, failure: { error } };
    }
    counts.set(index, deaths);
    const lastTry = deaths === this.retries[job.step];
    return { jobs: job.whole ? [{ ...subJob(job, done), lastTry }] : [...others, { ...subJob(job, at, 1), lastTry }] };
  }

  /** The first `done` of the job's items are finished. */
  finished({ step, start, stride }: Job, done: number): void {
    for (const index of this.deaths[step]?.keys() ?? []) {
      const k = (index - start) / stride;
      if (Number.isInteger(k) && k >= 0 && k < done) this.deaths[step].delete(index);
    }
  }

  /** For a job of one item, whose values cannot leave the worker. The culprit is known by its place among them. */
  private afterLaterLoss(job: Job, { error, depth = 0, ordinal = -1 }: Loss): AfterLoss {
    const { deadly = [], skip } = job;
    const known = deadly.find((each) => each.depth === depth && (skip || each.ordinal === ordinal));
    const deaths = (known?.deaths ?? 0) + 1;
    const retries = this.retries[job.step + depth];
    // A cluster does not report the place, and an item that has paused does not keep it.
    if (deaths > retries && (skip || ordinal < 0)) return { jobs: [], failure: { error, fatal: true } };
    const culprit = { depth, ordinal, deaths, message: deaths > retries ? error.message : undefined };
    const others = deadly.filter((each) => each !== known);
    return { jobs: [{ ...subJob(job, 0), deadly: [...others, culprit], lastTry: deaths === retries }] };
  }
}
