import { itemsFinishedBy, subJob, type Job, type KernelName, type Outcome, type Segment } from '../jobs/job.js';
import type { Part } from './output.js';

/** All in which the parallel operators differ on the calling thread. */
export interface Kernel {
  readonly name: KernelName;
  readonly operands?: readonly unknown[];
  /** Turns what the worker sent for the items of `job` into what is emitted. It may cut the segment short with a failure. */
  collect?(job: Job, segment: Segment): Segment[];
  /** The same for what `recover` gave. */
  recovered?(values: readonly unknown[], index: number): readonly unknown[];
}

/** What follows from a job's outcome. */
interface Settlement {
  /** To emit, each in its turn. */
  parts: Part[];
  /** To run, now. */
  jobs: Job[];
  /** How many of the job's items the worker finished. */
  done: number;
}

/** Decides what becomes of each item of a job that has come back: a result, a failure, or another run. */
export class Settler {
  /** How often each item, by index, has killed a worker. An entry goes when its item is done with. */
  private readonly deaths = new Map<number, number>();

  constructor(
    private readonly kernel: Kernel,
    private readonly retries: number,
  ) {}

  settle(job: Job, { segments, cursor, lost, bytes }: Outcome): Settlement {
    const parts: Part[] = [];
    const outputs = segments.reduce((sum, { values }) => sum + values.length, 0);
    const addPart = (at: number, segment: Segment, share: number, sequel?: Job): void => {
      const item = segment.failure && job.items[job.offset + at];
      const { count, values, ends, failure } = segment;
      parts.push({
        count,
        values,
        ends,
        failure,
        start: job.start + at * job.stride,
        stride: job.stride,
        bytes: share,
        item,
        sequel,
      });
    };

    let done = 0;
    for (const sent of segments) {
      let share = Math.floor((bytes * sent.values.length) / (outputs || 1));
      if (itemsFinishedBy(sent) === 0) {
        // Where the range allows it, only the paused item stays with its worker.
        const rest = subJob(job, done, job.budgetMs < Infinity ? 1 : undefined);
        addPart(done, sent, share, { ...rest, cursor, skip: rest.skip + sent.values.length });
        return { parts, jobs: [subJob(job, done + rest.count)], done };
      }
      share += job.itemBytes * itemsFinishedBy(sent);
      for (const segment of (sent.count > 0 && this.kernel.collect?.(subJob(job, done, sent.count), sent)) || [sent]) {
        addPart(done, segment, share);
        done += itemsFinishedBy(segment);
        share = 0;
      }
    }
    if (this.deaths.size > 0) this.forget(job, done);
    const retried = !lost || this.mayRetry(job.start + lost.at * job.stride, lost.error.code);
    if (!lost || (retried && job.whole)) return { parts, jobs: [subJob(job, done)], done };
    // The items before the culprit go by themselves, so that a second death cannot lose them again.
    if (!retried) addPart(lost.at, { count: 0, values: [], failure: { error: lost.error } }, job.itemBytes);
    return { parts, jobs: [subJob(job, done, lost.at - done), subJob(job, retried ? lost.at : lost.at + 1)], done };
  }

  private mayRetry(index: number, code: string): boolean {
    const deaths = (this.deaths.get(index) ?? 0) + 1;
    this.deaths.delete(index);
    if (code !== 'ERR_WORKER_DIED' || deaths > this.retries) return false;
    this.deaths.set(index, deaths);
    return true;
  }

  private forget({ start, stride }: Job, done: number): void {
    for (const index of this.deaths.keys()) {
      if (index >= start && index < start + done * stride && (index - start) % stride === 0) this.deaths.delete(index);
    }
  }
}
