import type { TaskRef } from './task.js';

/**
 * What a worker does with the items of a slice. `inPlace` reads and writes shared arrays, so no items travel.
 * `parse` takes blocks of a file as its items, and gives the lines or rows in them.
 */
export type KernelName = 'map' | 'filter' | 'flatMap' | 'reduce' | 'inPlace' | 'parse';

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
  readonly setup?: TaskRef;
  readonly teardown?: TaskRef;
  readonly abortable?: boolean;
  /** True if every job has a `partition`. */
  readonly partitioned?: boolean;
  /**
   * `parse`: the name of the source, and its `parserScript`. A worker makes the parser from this, with `context` as its
   * settings, and leaves `task` alone.
   */
  readonly parser?: { readonly name: string; readonly script: string };
}

/** The session of a later stage, as a job names it. */
export interface Follower {
  /** Sessions of one group can run in one trip to a worker. A session with no group is never fused. */
  readonly fusionGroup?: object;
}

/** The later stages that a worker may run on a job's results. Running fewer of them, or none, is always right. */
export interface Fusion {
  /** In the order of the pipeline. */
  readonly followers: readonly Follower[];
  /** How many of them, from the first, number their items as the job does. The others must not read `index`. */
  readonly indexed: number;
  /** If false, the first follower runs only on results that could not be sent back. */
  readonly eager: boolean;
}

/** A follower's job may cover several of its own slices, so it pauses at this many times its `outputCapacity`. */
export const FUSED_OUTPUT_FACTOR = 4;

/**
 * A slice, or what is left of one, on its way to a worker. Its item k is `items[offset + k]`, of index `indexAt(job,
 * k)`.
 */
export interface Job {
  readonly seqnum: number;
  /** The index of its first item. */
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
  /** True for an item's last try, which should get a worker that has run nothing else. */
  readonly lastTry?: boolean;
  /** Under `partitionBy`: a number below the concurrency. All jobs with one number run on one worker. */
  readonly partition?: number;
  /** Under `partitionBy`: the index of each of `items`, in place of `stride`. */
  readonly indexes?: ArrayLike<number>;
  fusion?: Fusion;
  /** How often a worker has died in a follower of these items. */
  fusedDeaths?: number;
}

export interface Failure {
  readonly error: unknown;
  /** True if the fault is the task's or the stream's rather than the item's, so that `recover` is not asked. */
  readonly fatal?: boolean;
  /** True if the error has the `itemIndex` of its cause, which is a later item than the one that fails with it. */
  readonly namesItem?: boolean;
}

/**
 * The results of `count` consecutive items of a job. With a `count` of 0, `values` are outputs of an unfinished item,
 * which has either failed or paused. The values of `filter` are the indexes of the items that pass.
 */
export interface Segment<Values = ArrayLike<unknown>, Fault = Failure> {
  count: number;
  values: Values;
  /** Where each item's values end, if the items do not have one each. Only an interleaved job must say. */
  ends?: ArrayLike<number>;
  failure?: Fault;
  /** `parse`: how many lines of the file it covers. */
  lines?: number;
  /** What the next follower made of the first of this segment's results. `values` then holds only the rest. */
  fused?: FusedSegment<Values, Fault>[];
}

/** A follower's segment. The calling thread has never seen its items, so it holds what is needed of them. */
export interface FusedSegment<Values = ArrayLike<unknown>, Fault = Failure> extends Segment<Values, Fault> {
  /** The unfinished item, as a list of one, if it has paused or `recover` is to be asked about it. */
  item?: Values;
  /** For a paused item: the `cursor` of the job, in the follower's own session, that goes on with it. */
  cursor?: unknown;
  /** Where only filters have come before, an item is given by its index in the job, so that it keeps its identity. */
  itemIsIndex?: boolean;
  valuesAreIndexes?: boolean;
  /** The weight of its values, with those of its `fused`. */
  bytes?: number;
}

/** How a job went. The items that no segment covers were not run, or their results are lost. */
export interface Outcome {
  segments: Segment[];
  /** The time that the worker spent on it, and how much of that the worker had nothing to do but await. */
  ms: number;
  waitedMs?: number;
  /** The time that the calling thread spent on unpacking it. */
  unpackMs?: number;
  /** The weight of the values. */
  bytes: number;
  /** In a fused job: the most that one stage's results weighed in the worker. */
  peakBytes?: number;
  /** Set if the last segment is of a paused item. */
  cursor?: unknown;
  /**
   * The worker was lost to the job's item `at`: it died, or was stopped for a timeout. With `inFollower`, it was lost
   * to a later stage, at an item that is not known.
   */
  lost?: { at: number; error: Error & { code: string }; inFollower?: boolean };
  /**
   * True if the stream's jobs should come with no `fusion` from now on. A `parse` job then stays on the calling thread.
   */
  declined?: boolean;
}

type AnySegment = Segment<unknown, unknown>;

export function indexAt(job: Pick<Job, 'start' | 'stride' | 'offset' | 'indexes'>, k: number): number {
  return job.indexes ? job.indexes[job.offset + k] : job.start + k * job.stride;
}

/** True if the results of other jobs come between this job's. */
export function isInterleaved({ stride, indexes }: Pick<Job, 'stride' | 'indexes'>): boolean {
  return stride > 1 || indexes !== undefined;
}

/** How many items a segment finishes, well or badly. */
export function itemsFinishedBy(segment: AnySegment): number {
  return segment.failure ? 1 : segment.count;
}

/** How many items all the segments finish. */
export function countFinished(segments: readonly AnySegment[]): number {
  return segments.reduce((sum, segment) => sum + itemsFinishedBy(segment), 0);
}

/** How many of a segment's results a follower has taken, a paused one included. */
export function countFused({ fused = [] }: AnySegment): number {
  return fused.reduce((sum, segment) => sum + Math.max(1, segment.count), 0);
}

/** A job of all of `items`, with no budget yet. */
export function newJob(start: number, items: ArrayLike<unknown>, more?: Partial<Job>): Job {
  const job = {
    seqnum: 0,
    start,
    stride: 1,
    count: items.length,
    items,
    offset: 0,
    itemBytes: 0,
    budgetMs: 0,
    budgetBytes: 0,
    whole: false,
    skip: 0,
  };
  return Object.assign(job, more);
}

/** The job for `count` of a job's items, from its item `from` on. */
export function subJob(job: Job, from: number, count: number = job.count - from): Job {
  // The fields are listed because spreading the job costs microseconds, which show in the latency of a single item.
  return {
    seqnum: job.seqnum,
    start: indexAt(job, from),
    stride: job.stride,
    count,
    items: job.items,
    offset: job.offset + from,
    itemBytes: job.itemBytes,
    budgetMs: job.budgetMs,
    budgetBytes: job.budgetBytes,
    whole: job.whole,
    skip: from === 0 ? job.skip : 0,
    suspect: job.suspect,
    partition: job.partition,
    indexes: job.indexes,
    fusedDeaths: job.fusedDeaths,
  };
}
