import type { Settings } from '../settings.js';

/** A young stream gets short slices, for early results. An old one gets long ones, which cost less to send. */
const FIRST_TARGET_MS = 5;
const LAST_TARGET_MS = 50;
/** The target is this many times the work that each worker has done. */
const TARGET_GROWTH = 16;
/** Below this time, or this share of the target, cutting a slice smaller costs more than the wait that it saves. */
const SMALLEST_MS = 2;
const SMALLEST_SHARE = 1 / 4;
/**
 * How long the calling thread should spend on one slice, sending and emitting, so that its event loop keeps turning. An
 * executor that asks for longer slices gets more in proportion.
 */
const CALLING_THREAD_MS = 2.5;
/**
 * About what a job costs whatever its size, in a worker and on the calling thread. A small job takes hardly more, so
 * its time shows only that its items are cheap, and slices would grow slowly if all of it were charged to them.
 */
const JOB_MS = 0.1;
const CALLING_JOB_MS = 0.5;
/** The items are charged at least this share of a job's time. */
const LEAST_ITEM_SHARE = 1 / 8;
/** A slice is at most this many times the largest that has been measured. */
const SIZE_GROWTH = 64;
/** Larger slices of strings or binary data gain nothing, and fall out of the processor's cache. */
const MAX_SLICE_BYTES = 2 ** 20;
/** How full a slice's output should be, so that it seldom has to pause. */
const OUTPUT_FILL = 7 / 8;
/** How much of the earlier measurements each new one keeps. */
const DECAY = 0.5;
/** Sizes above this are rounded. */
const MAX_EXACT_SIZE = 256;

/** What one job has shown. */
export interface Measurement {
  items: number;
  ms: number;
  /** The weight of the results. */
  bytes: number;
  /** The results, as a share of how many a job may give before it has to pause. */
  outputShare: number;
}

/** Works out from the workers' measurements how many items a slice of `rangeAuto` should have. */
export class SliceSize {
  // Sums that decay, so that their ratios follow the recent items.
  private items = 0;
  private ms = 0;
  private bytes = 0;
  private outputShare = 0;
  private callingMs = 0;
  /** The calling thread's time since the last measurement. */
  private newCallingMs = 0;
  private ceiling = 1;

  /** `workMs` is all the time that workers have spent on these slices. */
  constructor(
    private readonly settings: Settings,
    private workMs = 0,
  ) {}

  record({ items, ms, bytes, outputShare }: Measurement): void {
    this.workMs += ms;
    if (items === 0 && outputShare === 0) return;
    this.items = this.items * DECAY + items;
    this.ms = this.ms * DECAY + timeOfItems(ms, JOB_MS);
    this.bytes = this.bytes * DECAY + bytes;
    this.outputShare = this.outputShare * DECAY + outputShare;
    this.callingMs = this.callingMs * DECAY + timeOfItems(this.newCallingMs, CALLING_JOB_MS);
    this.newCallingMs = 0;
    this.ceiling = Math.max(this.ceiling, items * SIZE_GROWTH);
  }

  recordCallingThread(ms: number): void {
    this.newCallingMs += ms;
  }

  /** A slice overran, so its items are dearer than the measurements say. Forgets those, and begins again at `size`. */
  restart(size: number): void {
    this.items = this.ms = this.bytes = this.outputShare = this.callingMs = 0;
    this.ceiling = size;
  }

  /** How long `count` items should take. Infinity until something is measured. */
  estimateMs(count: number): number {
    return this.items > 0 ? (this.ms / this.items) * count : Infinity;
  }

  targetMs(concurrency: number, executorMs = 0): number {
    const { policy } = this.settings;
    const grown = Math.max(FIRST_TARGET_MS, (this.workMs / concurrency) * TARGET_GROWTH);
    const capped = Math.min(grown, LAST_TARGET_MS);
    return (policy.kind === 'auto' ? policy.targetMs : undefined) ?? Math.max(capped, executorMs);
  }

  /** The weight that a slice's items, or its results, should stay under. The two share `capacityBytes`. */
  maxBytes(concurrency: number): number {
    return Math.min(MAX_SLICE_BYTES, this.settings.capacityBytes / (2 * slicesHeld(concurrency)));
  }

  /** The size, not rounded, for items that weigh `itemBytes` each, of which `left` remain where that is known. */
  size(concurrency: number, targetMs: number, itemBytes: number, left: number): number {
    const { policy, capacity } = this.settings;
    const resultBytes = this.items > 0 ? this.bytes / this.items : 0;
    return Math.min(
      this.ceiling,
      capacity / slicesHeld(concurrency),
      (policy.kind === 'auto' && policy.max) || Infinity,
      this.maxBytes(concurrency) / Math.max(itemBytes, resultBytes),
      this.items > 0 ? this.sizeByMeasurements(concurrency, targetMs, left) : Infinity,
    );
  }

  private sizeByMeasurements(concurrency: number, targetMs: number, left: number): number {
    const { items } = this;
    const itemsPerMs = items / this.ms;
    const smallest = Math.max(SMALLEST_MS, targetMs * SMALLEST_SHARE) * itemsPerMs;
    // Slices shrink towards the end, so that the workers finish together.
    const nearEnd = Math.max(evenShare(left, concurrency), smallest);
    const callingThreadMs = CALLING_THREAD_MS * Math.max(1, targetMs / LAST_TARGET_MS);
    const byTime = Math.min(targetMs * itemsPerMs, nearEnd, (callingThreadMs * items) / this.callingMs);
    return Math.min(rounded(byTime), (OUTPUT_FILL * items) / this.outputShare);
  }
}

/** The size that gives each worker two slices of `count` items. */
export function evenShare(count: number, concurrency: number): number {
  return Math.ceil(count / (2 * concurrency));
}

function timeOfItems(ms: number, jobMs: number): number {
  return Math.max(ms - jobMs, ms * LEAST_ITEM_SHARE);
}

/** Keeps a large size's first three bits, so that sizes repeat and one slice's buffer fits the next. */
function rounded(size: number): number {
  const unit = 2 ** (Math.floor(Math.log2(size)) - 2);
  return size > MAX_EXACT_SIZE && size < Infinity ? Math.floor(size / unit) * unit : size;
}

/** For each worker a slice that runs and one that is ready or waits for its turn; and one that is being filled. */
function slicesHeld(concurrency: number): number {
  return 2 * concurrency + 1;
}
