// A job's items enter the plan at one step, and go through that step and those after it. Within a job and its outcome,
// a step is given by its *depth*: 0 for the job's own step, 1 for the next, and so on.

/** One of the values that a job of one item gives to a later step: the `ordinal`-th to enter it, from 0. */
export interface LaterItem {
  readonly depth: number;
  readonly ordinal: number;
}

/** A later item that has killed workers. With a `message`, it has no try left, and fails without running. */
export interface Deadly extends LaterItem {
  readonly deaths: number;
  readonly message?: string;
}

/**
 * A slice, or what is left of one, on its way to a worker. Its item k is `items[offset + k]`, of index `indexAt(job,
 * k)` among the items of its step.
 */
export interface Job {
  readonly seqnum: number;
  /** The place in the plan of the step that its items enter. */
  readonly step: number;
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
  /**
   * The values that would enter the step at this depth come back instead, where a copy of them is exact. Without it the
   * worker may choose a depth, once it finds the values dear. With Infinity it may not.
   */
  handBackAt?: number;
  /** They come back in any case, as between separate stages. */
  readonly endsAt?: number;
  /** The depth at which these items have killed a worker. */
  readonly diedAt?: number;
  readonly deadly?: readonly Deadly[];
  /** Set if its first item has paused. The executor's own token for that, and the `skip` of its outcome. */
  readonly cursor?: unknown;
  readonly skip?: readonly number[];
  /** Set by an executor on a job that may have killed a worker, and has to run by itself to show it. */
  suspect?: boolean;
  /** Set by an executor once it has moved the job's item to a worker, so that the job cannot be sent again. */
  isMoved?: boolean;
  /** True for an item's last try, which should get a worker that has run nothing else. */
  readonly lastTry?: boolean;
  /** Under `partitionBy`: a number below the concurrency. All jobs with one number run on one worker. */
  readonly partition?: number;
  /** Under `partitionBy`: the index of each of `items`, in place of `stride`. */
  readonly indexes?: ArrayLike<number>;
}

export interface Failure {
  readonly error: unknown;
  /** True if the fault is the task's or the stream's rather than the item's, so that `recover` is not asked. */
  readonly fatal?: boolean;
  /** True if a partition's state is lost. The error's `itemIndex` is then the first item that is not emitted. */
  readonly losesState?: boolean;
}

/**
 * A stretch of a job: some values, and how many items each step has finished meanwhile. One with a `failure` finishes
 * only the item that has failed, and its values are the outputs that this item gave first.
 */
export interface Segment<Values = ArrayLike<unknown>, Fault = Failure> {
  /** Of the job's own items. */
  count: number;
  /** Of each later step's, from depth 1 on. */
  laterCounts?: readonly number[];
  /** Where only filters have seen them, these are the indexes of the job's items. */
  values: Values;
  /** The depth of the step that the values have yet to enter. Absent if they are the plan's results. */
  nextDepth?: number;
  /** Where each item's values end, if the items do not have one each. Only an interleaved job must say. */
  ends?: ArrayLike<number>;
  failure?: Fault;
  /** Of the step that has failed. Absent for the job's own. */
  failedAt?: number;
  /** For a later step's `recover`: its item, as a list of one, and as an index where `values` would be. */
  item?: Values;
  /** How many lines of input it covers, where the job's items are blocks of text. */
  lines?: number;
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
  /** Set if the first item that is not finished has paused. The last segment is then of that item alone. */
  cursor?: unknown;
  /** With `cursor`, by depth: how many outputs each generator has given, in case the item has to begin again. */
  skip?: readonly number[];
  /** The worker was lost to the job's item `at`: it died, or was stopped for a timeout. */
  lost?: { at: number; error: Error & { code: string } } & Partial<LaterItem>;
  /** True if the workers cannot run the job's step, which is the library's own. `'job'` is for this job alone. */
  declined?: boolean | 'job';
}

type AnySegment = Segment<unknown, unknown>;

export function indexAt(job: Pick<Job, 'start' | 'stride' | 'offset' | 'indexes'>, k: number): number {
  return job.indexes ? job.indexes[job.offset + k] : job.start + k * job.stride;
}

/** True if the results of other jobs come between this job's. */
export function isInterleaved({ stride, indexes }: Pick<Job, 'stride' | 'indexes'>): boolean {
  return stride > 1 || indexes !== undefined;
}

export function failsAt({ failure, failedAt = 0 }: AnySegment, depth: number): boolean {
  return failure !== undefined && failedAt === depth;
}

/** How many items a segment finishes at `depth`, well or badly. */
export function itemsFinishedBy(segment: AnySegment, depth = 0): number {
  if (failsAt(segment, depth)) return 1;
  return depth === 0 ? segment.count : (segment.laterCounts?.[depth - 1] ?? 0);
}

/** How many of the job's own items all the segments finish. */
export function countFinished(segments: readonly AnySegment[]): number {
  return segments.reduce((sum, segment) => sum + itemsFinishedBy(segment), 0);
}

/** A job of all of `items`, with no budget yet. */
export function newJob(start: number, items: ArrayLike<unknown>, more?: Partial<Job>): Job {
  const job = {
    seqnum: 0,
    step: 0,
    start,
    stride: 1,
    count: items.length,
    items,
    offset: 0,
    itemBytes: 0,
    budgetMs: 0,
    budgetBytes: 0,
    whole: false,
  };
  return Object.assign(job, more);
}

/** The job for `count` of a job's items, from its item `from` on. */
export function subJob(job: Job, from: number, count: number = job.count - from): Job {
  // The fields are listed because spreading the job costs microseconds, which show in the latency of a single item.
  return {
    seqnum: job.seqnum,
    step: job.step,
    start: indexAt(job, from),
    stride: job.stride,
    count,
    items: job.items,
    offset: job.offset + from,
    itemBytes: job.itemBytes,
    budgetMs: job.budgetMs,
    budgetBytes: job.budgetBytes,
    whole: job.whole,
    diedAt: job.diedAt,
    deadly: job.deadly,
    skip: from === 0 ? job.skip : undefined,
    suspect: job.suspect,
    isMoved: job.isMoved,
    partition: job.partition,
    indexes: job.indexes,
  };
}
