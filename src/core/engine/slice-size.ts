import type { Settings } from './options.js';

/** A young stream gets short slices, for early results. An old one gets long ones, which cost less to send. */
const FIRST_TARGET_MS = 2;
const LAST_TARGET_MS = 50;
/** The target is this many times the work that each worker has done. */
const TARGET_GROWTH = 4;
/** Below this time, or this share of the target, cutting a slice smaller costs more than the wait that it saves. */
const SMALLEST_MS = 2;
const SMALLEST_SHARE = 1 / 4;
/** How long the calling thread should spend on one slice, sending and emitting, so that its event loop keeps turning. */
const CALLING_MS = 1.5;
/** A slice is at most this many times the largest that has been measured. */
const GROWTH = 64;
/** Larger slices of strings or binary data gain nothing, and fall out of the processor's cache. */
const MOST_BYTES = 2 ** 20;
/** How much of the earlier measurements each new one keeps. */
const MEMORY = 0.5;

/** Works out from the workers' measurements how many items a slice should have. */
export class Sizer {
  /** Sums that fade, so that their ratios follow the recent items. */
  private items = 0;
  private ms = 0;
  private bytes = 0;
  private outputs = 0;
  private callingMs = 0;
  /** The calling thread's time since the last measurement. */
  private spentMs = 0;
  private ceiling = 1;
  /** All the time that workers have spent on the stream. */
  workMs = 0;

  constructor(
    private readonly settings: Settings,
    private readonly expands: boolean,
  ) {}

  record(items: number, ms: number, bytes: number, outputs: number): void {
    this.workMs += ms;
    if (items === 0 && outputs === 0) return;
    this.items = this.items * MEMORY + items;
    this.ms = this.ms * MEMORY + ms;
    this.bytes = this.bytes * MEMORY + bytes;
    this.outputs = this.outputs * MEMORY + outputs;
    this.callingMs = this.callingMs * MEMORY + this.spentMs;
    this.spentMs = 0;
    this.ceiling = Math.max(this.ceiling, items * GROWTH);
  }

  /** The calling thread has spent `ms` on the stream. */
  spent(ms: number): void {
    this.spentMs += ms;
  }

  /** A slice overran with `left` items to go: they are dearer than the measurements say, so spread them. Returns a size for them. */
  overran(left: number, concurrency: number): number {
    this.items = this.ms = this.bytes = this.outputs = this.callingMs = 0;
    return (this.ceiling = Math.ceil(left / (2 * concurrency)));
  }

  /** How long `count` items should take. Infinity until something is measured. */
  estimateMs(count: number): number {
    return this.items > 0 ? (this.ms / this.items) * count : Infinity;
  }

  targetMs(concurrency: number, executorMs = 0): number {
    const { policy } = this.settings;
    const grown = Math.min(LAST_TARGET_MS, Math.max(FIRST_TARGET_MS, (this.workMs / concurrency) * TARGET_GROWTH));
    return (policy.kind === 'auto' ? policy.targetMs : undefined) ?? Math.max(grown, executorMs);
  }

  /** The weight that a slice's items, or its results, should stay under. */
  sliceBytes(concurrency: number): number {
    return Math.min(MOST_BYTES, this.settings.capacityBytes / (2 * slicesHeld(concurrency)));
  }

  /** The size for items that weigh `itemBytes` each, of which `left` remain where that is known. */
  size(concurrency: number, targetMs: number, itemBytes: number, left: number): number {
    const { policy, capacity, outputCapacity } = this.settings;
    const { items } = this;
    let size = Math.min(
      this.ceiling,
      capacity / slicesHeld(concurrency),
      (policy.kind === 'auto' && policy.max) || Infinity,
    );
    size = Math.min(size, this.sliceBytes(concurrency) / Math.max(itemBytes, items > 0 ? this.bytes / items : 0));
    if (items > 0) {
      const perMs = items / this.ms;
      // Slices shrink towards the end, so that the workers finish together.
      const last = Math.max(left / (2 * concurrency), Math.max(SMALLEST_MS, targetMs * SMALLEST_SHARE) * perMs);
      size = Math.min(size, rounded(Math.min(targetMs * perMs, last, (CALLING_MS * items) / this.callingMs)));
      if (this.expands) size = Math.min(size, (outputCapacity * items) / (2 * this.outputs));
    }
    return Math.max(1, Math.floor(size));
  }
}

/** Keeps a large size's first three bits, so that sizes repeat and one slice's buffer fits the next. */
function rounded(size: number): number {
  const unit = 2 ** (Math.floor(Math.log2(size)) - 2);
  return size > 256 && size < Infinity ? Math.floor(size / unit) * unit : size;
}

/** For each worker a slice that runs and one that is ready or waits for its turn; and one that is being filled. */
function slicesHeld(concurrency: number): number {
  return 2 * concurrency + 1;
}
