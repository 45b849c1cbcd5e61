import type { TaskRef } from './task.js';

/** What a worker does with the items of a slice. `inPlace` reads and writes shared arrays, so no items travel. */
export type KernelName = 'map' | 'filter' | 'flatMap' | 'reduce' | 'inPlace';

/** All that is constant over one stream. An executor sends it to each worker once. */
export interface Plan {
  readonly kernel: KernelName;
  readonly task: TaskRef;
  readonly context: unknown;
  /** `reduce`: the identity. `inPlace`: the input and the output. */
  readonly operands: readonly unknown[];
  readonly outputCapacity: number;
  /** Whether a slice goes on after an item has failed. */
  readonly recovers: boolean;
  readonly timeout?: number;
}

/** A slice, or what is left of one, on its way to a worker. Its item k is `items[offset + k]`, of index `start + k * stride`. */
export interface Job {
  readonly seqnum: number;
  readonly start: number;
  readonly stride: number;
  readonly count: number;
  readonly items: ArrayLike<unknown>;
  readonly offset: number;
  /** The mean weight of the slice's items, as a whole number, so that what is charged and what is released agree. */
  readonly itemBytes: number;
  /** After this long the worker should hand back the items that it has not begun. Infinity under a fixed range. */
  budgetMs: number;
  /** Likewise, once the results weigh this much. */
  budgetBytes: number;
  /** True if it must run again in one piece after a worker's death, because a cut could show in the result. */
  readonly whole: boolean;
  /** `flatMap`: how many outputs of the first item have been delivered already. */
  readonly skip: number;
  /** `flatMap`: the executor's own token for the generator that is paused in the first item. */
  readonly cursor?: unknown;
  /** Set by an executor on a job that may have killed a worker, and has to run by itself to show it. */
  suspect?: boolean;
}

export interface Failure {
  readonly error: unknown;
  /** True if the fault is the task's or the stream's rather than the item's, so that `recover` is not asked. */
  readonly fatal?: boolean;
}

/**
 * The results of `count` consecutive items of a job. With a `count` of 0, `values` are outputs of an unfinished item,
 * which has either failed or paused.
 */
export interface Segment<Values = ArrayLike<unknown>, Fault = Failure> {
  count: number;
  values: Values;
  /** Where each item's values end, if the items do not have one each. Only an interleaved job must say. */
  ends?: ArrayLike<number>;
  failure?: Fault;
}

/** How a job went. The items that no segment covers were not run, or their results are lost. */
export interface Outcome {
  segments: Segment[];
  /** The time that the worker spent on it. */
  ms: number;
  /** The weight of the values. */
  bytes: number;
  /** Set if the last segment is of a paused item. */
  cursor?: unknown;
  /** The worker was lost to the job's item `at`: it died, or was stopped for a timeout. */
  lost?: { at: number; error: Error & { code: string } };
}

/** How many items a segment finishes, well or badly. */
export function itemsFinishedBy(segment: Segment<unknown, unknown>): number {
  return segment.failure ? 1 : segment.count;
}

/** How many items all the segments finish. */
export function countFinished(segments: readonly Segment<unknown, unknown>[]): number {
  return segments.reduce((sum, segment) => sum + itemsFinishedBy(segment), 0);
}

/** The job for `count` of a job's items, from its item `from` on. */
export function subJob(job: Job, from: number, count: number = job.count - from): Job {
  const { seqnum, start, stride, items, offset, itemBytes, budgetMs, budgetBytes, whole, skip, suspect } = job;
  // Spreading the job costs microseconds, which show in the latency of a single item.
  return {
    seqnum,
    start: start + from * stride,
    stride,
    count,
    items,
    offset: offset + from,
    itemBytes,
    budgetMs,
    budgetBytes,
    whole,
    skip: from === 0 ? skip : 0,
    suspect,
  };
}
