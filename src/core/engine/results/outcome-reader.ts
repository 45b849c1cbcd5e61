import { countFused, itemsFinishedBy, subJob, type Job, type Outcome, type Segment } from '../../plan/job.js';
import type { Kernel } from '../kernel.js';
import type { Part } from './output.js';
import { Retries } from './retries.js';

/** What follows from a job's outcome. */
export interface Consequences {
  /** To emit, each in its turn. */
  parts: Part[];
  /** To run now. */
  jobs: Job[];
  /** How many of the job's items the worker finished. */
  done: number;
}

/** Decides what becomes of each item of a job that has come back: a result, a failure, or another run. */
export class OutcomeReader {
  private readonly retries: Retries;

  constructor(
    private readonly kernel: Kernel,
    retries: number,
  ) {
    this.retries = new Retries(retries);
  }

  read(job: Job, { segments, cursor, lost, bytes }: Outcome): Consequences {
    const parts: Part[] = [];
    const valueCount = segments.reduce((sum, segment) => sum + countValues(segment), 0);
    let done = 0;
    for (const received of segments) {
      // The results' weight is known only for the whole job, so it is shared out by their number.
      let weight = Math.floor((bytes * countValues(received)) / (valueCount || 1));
      if (itemsFinishedBy(received) === 0) {
        const part = pausedPart(subJob(job, done), received, weight, cursor);
        return { parts: [...parts, part], jobs: [subJob(job, done + part.job.count)], done };
      }
      weight += job.itemBytes * itemsFinishedBy(received);
      const collected =
        received.count > 0 ? this.kernel.collect?.(subJob(job, done, received.count), received) : undefined;
      for (const segment of collected ?? [received]) {
        parts.push({ job: subJob(job, done), segment, bytes: weight });
        done += itemsFinishedBy(segment);
        weight = 0;
      }
    }
    this.retries.finished(job, done);
    if (!lost) return { parts, jobs: done < job.count ? [subJob(job, done)] : [], done };

    const { jobs, givenUp } = this.retries.afterLoss(job, done, lost);
    if (givenUp) parts.push(failedPart(subJob(job, lost.at), { error: lost.error }));
    return { parts, jobs, done };
  }
}

/** The part for a job whose first item has failed with no output. */
export function failedPart(job: Job, failure: Segment['failure']): Part {
  return { job, segment: { count: 0, values: [], failure }, bytes: job.itemBytes };
}

/** The part for a job that has paused in its first item. */
export function pausedPart(from: Job, segment: Segment, bytes: number, cursor: unknown): Part {
  // Where the range allows it, only the paused item stays with its worker.
  const job = from.budgetMs < Infinity ? subJob(from, 0, 1) : from;
  return { job, segment, bytes, continuation: { ...job, cursor, skip: job.skip + countValues(segment) } };
}

/** A segment's results, with those that a follower has taken. */
export function countValues(segment: Segment): number {
  return segment.values.length + countFused(segment);
}
