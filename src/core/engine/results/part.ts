import { itemsFinishedBy, type Failure, type Job, type Segment } from '../../plan/job.js';

/** A segment that waits for its turn. It does so at each step that it has been through, one after another. */
export interface Part {
  /** A job that begins with the segment's first item. */
  readonly job: Job;
  readonly segment: Segment;
  /** The items and the weight that it holds of the stream's capacity. */
  readonly items: number;
  readonly bytes: number;
  /** For a paused item: what to run once these values have left the job's own step. */
  readonly continuation?: Job;
}

export function newPart(job: Job, segment: Segment, resultBytes: number, continuation?: Job): Part {
  const items = itemsFinishedBy(segment);
  return { job, segment, items, bytes: resultBytes + items * job.itemBytes, continuation };
}

/** The part for a job whose first item has failed with no output. */
export function failedPart(job: Job, failure: Failure): Part {
  return newPart(job, { count: 0, values: [], failure }, 0);
}
