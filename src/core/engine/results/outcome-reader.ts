import type { Stage } from '../../plan/chain.js';
import { itemsFinishedBy, subJob, type Job, type Outcome, type Segment } from '../../plan/job.js';
import { countPassingSteps, type PlanStep } from '../../plan/plan.js';
import { itemsAt, restoreValues } from './own-items.js';
import { failedPart, newPart, type Part } from './part.js';
import { Retries } from './retries.js';

/** What follows from a job's outcome. */
export interface Consequences {
  /** To pass on, each in its turn. */
  parts: Part[];
  /** To run now. */
  jobs: Job[];
  /** How many of the job's items the worker finished, and how many values it gave. */
  done: number;
  values: number;
}

/** Decides what becomes of each item of a job that has come back: a result, a failure, or another run. */
export class OutcomeReader {
  private readonly retries: Retries;

  constructor(
    private readonly stages: readonly Stage[],
    private readonly steps: readonly PlanStep[],
    movesItems?: boolean,
  ) {
    this.retries = new Retries(stages.map(({ settings }) => (movesItems ? 0 : settings.retries)));
  }

  read(job: Job, { segments, cursor, skip, lost, bytes }: Outcome): Consequences {
    const parts: Part[] = [];
    const values = segments.reduce((sum, segment) => sum + segment.values.length, 0);
    let done = 0;
    for (const received of segments) {
      // The results' weight is known only for the whole job, so it is shared out by their number.
      let weight = Math.floor((bytes * received.values.length) / (values || 1));
      const rest = subJob(job, done);
      const collected = this.collect(rest, received);
      if (cursor !== undefined && received === segments.at(-1)) {
        // Where the range allows it, only the paused item stays with its worker.
        const paused = job.budgetMs < Infinity ? subJob(rest, 0, 1) : rest;
        parts.push(newPart(paused, received, weight, { ...paused, cursor, skip }));
        return { parts, jobs: [subJob(rest, paused.count)], done, values };
      }
      for (const segment of collected) {
        parts.push(newPart(segment === received ? rest : subJob(job, done), segment, weight));
        done += itemsFinishedBy(segment);
        weight = 0;
      }
    }
    this.retries.finished(job, done);
    if (!lost) return { parts, jobs: done < job.count ? [subJob(job, done)] : [], done, values };

    const { jobs, failure } = this.retries.afterLoss(job, done, lost);
    if (failure) parts.push(failedPart(subJob(job, lost.at), failure));
    return { parts, jobs, done, values };
  }

  /** `job` begins with the segment's first item. */
  private collect(job: Job, segment: Segment): Segment[] {
    const steps = this.steps.slice(job.step);
    const { count, item, failedAt = 0, nextDepth = steps.length } = segment;
    const passingSteps = countPassingSteps(steps);
    if (nextDepth <= passingSteps) restoreValues(job, segment);
    if (item && failedAt <= passingSteps) segment.item = itemsAt(job, item);
    return (count > 0 && this.stages[job.step].kind.collect?.(subJob(job, 0, count), segment)) || [segment];
  }
}
