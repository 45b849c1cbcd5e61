import type { Splitting } from '../../core/plan/chain.js';
import type { FileSupport } from '../../core/plan/executor.js';
import type { Job, Segment } from '../../core/plan/job.js';
import type { Supply } from '../../core/ranges/slicer.js';
import type { ListWishes } from '../lists/list-reader.js';
import type { WholeFiles } from '../lists/whole-files.js';
import { isChunk, MAX_BLOCK_BYTES, MAX_RANGE_BYTES, type Block, type BlockWishes } from './block.js';

/** Dear rows are spread one by one, so a smaller block than this would gain nothing. */
const MIN_BLOCK_BYTES = 512;
/**
 * `ranges`: a long job has several, so that it can hand some back to an idle worker.
 * `blocks`: the engine would give a job the weight of one largest block, which leaves no room for a chunk's remainder.
 * `size` is the largest job's, and `lastMs` how short the last jobs become.
 */
const NEAR_JOBS = { ranges: 4, blocks: 2, size: 16, lastMs: 20 };
/** A job for another machine costs the calling thread ten times as much to send. */
const REMOTE_JOBS = { ranges: 16, blocks: 8, size: 64, lastMs: 100 };
const FIRST_JOB_SIZE = 1 / 32;
/** In a large file, the first jobs are up to this size, so that the next can have their full one. */
const MAX_FIRST_JOB_SIZE = 1 / 2;
const FIRST_JOB_SHARE = 1 / 64;
/** A file with this many first blocks for each worker needs no handing back to keep them all busy. */
const PLENTY_PER_WORKER = 8;
/**
 * A job should give no more objects or strings than this. More would outlive the young generation, on both threads,
 * with the text that they were cut from. That takes half as long again, and 90 MB.
 */
const MAX_HEAVY_VALUES = 2048;
const SAMPLED_BLOCKS = 32;

/** Stands between the engine, which sizes jobs, and the reader, which cuts bytes. Its unit is `MAX_BLOCK_BYTES`. */
export class BlockSplitting implements Splitting, ListWishes {
  wantedSize = 0;
  hasPlenty?: boolean;
  bytesLeft?: number;
  laterBytes = 0;
  wholeFiles?: WholeFiles;
  concurrency = 1;
  private isMeasured = false;
  /** The size that gives `MAX_HEAVY_VALUES`, by the latest results. */
  private sizeByValues = Infinity;

  /** True for workers in this process or page, which cost little to reach. Node's can read a range. */
  private readonly areNear?: boolean;
  readonly areRemote?: boolean;
  readonly sharedNameOf?: FileSupport['sharedNameOf'];
  private readonly jobs: typeof NEAR_JOBS;

  constructor({ areNear, areRemote, sharedNameOf }: FileSupport) {
    this.areNear = areNear;
    this.areRemote = areRemote;
    this.sharedNameOf = sharedNameOf;
    this.jobs = areRemote ? REMOTE_JOBS : NEAR_JOBS;
  }

  get length(): number {
    return this.bytesOf(Math.min(1, this.wantedSize));
  }

  get ranges(): BlockWishes['ranges'] {
    if (!this.areNear && !this.sharedNameOf) return undefined;
    // The first ranges are cut before the engine has heard how large the file is.
    const size = this.isMeasured ? this.wantedSize : firstJobSize(this.share);
    const count = Math.min(Math.ceil(size), this.jobs.ranges);
    return { length: Math.min(this.bytesOf(size / count), MAX_RANGE_BYTES), count };
  }

  /** Each worker's share of what is still to be cut. */
  private get share(): number {
    return ((this.bytesLeft ?? Infinity) + this.laterBytes) / MAX_BLOCK_BYTES / this.concurrency;
  }

  resize(waiting: Supply<unknown>, sizeFor: (bytes: number) => number, unitMs: number, concurrency: number): number {
    const first = waiting.length > 0 ? (waiting.at(0) as Block) : undefined;
    this.concurrency = concurrency;
    this.isMeasured = unitMs < Infinity;
    const { share, isMeasured, jobs } = this;
    // Jobs shrink towards the end, so that the workers finish together.
    const most = isMeasured ? Math.min(Math.max(share, jobs.lastMs / unitMs), jobs.size) : firstJobSize(share);
    this.wantedSize = Math.min(
      sizeFor(first && isChunk(first.data) ? MAX_BLOCK_BYTES / jobs.blocks : 0),
      most,
      this.sizeByValues,
    );
    // A job that hands its rows back behind one that does not would have to wait for it, so all first jobs are alike.
    if (first) this.hasPlenty ??= share < Infinity && share >= PLENTY_PER_WORKER * FIRST_JOB_SIZE;
    return countOfOneInput(waiting, this.countWanted(waiting));
  }

  /** The turn has come of a segment that begins with the job's first block. */
  noteResults({ items, offset }: Job, segment: Segment): void {
    const { count, values } = segment;
    let size = 0;
    for (let k = 0; k < count; k++) size += this.sizeOf(items[offset + k] as Block);
    if (this.laterBytes > 0) this.wholeFiles?.noteResults(size * MAX_BLOCK_BYTES, segment);
    if (count === 0 || !this.areNear) return;
    this.sizeByValues = typeof values[0] === 'number' ? Infinity : (size * MAX_HEAVY_VALUES) / values.length;
  }

  sizeOf({ data }: Block): number {
    return data.length / MAX_BLOCK_BYTES;
  }

  weigh({ data }: Block): number {
    return isChunk(data) ? data.length : 0;
  }

  /** The blocks that are not looked at, or have yet to come, are taken to be like the others. */
  private countWanted(waiting: Supply<unknown>): number {
    let count = 0;
    let size = 0;
    while (count < Math.min(waiting.length, SAMPLED_BLOCKS) && size < this.wantedSize) {
      size += this.sizeOf(waiting.at(count++) as Block);
    }
    return Math.round((count * this.wantedSize) / size) || 1;
  }

  private bytesOf(size: number): number {
    return Math.max(MIN_BLOCK_BYTES, Math.floor(size * MAX_BLOCK_BYTES));
  }
}

/** A job's lines are counted as one sum, so its blocks are all of one input, or all whole files. */
function countOfOneInput(waiting: Supply<unknown>, most: number): number {
  const inputAt = (place: number): number | undefined => (waiting.at(place) as Block).input;
  for (let count = 1; count < Math.min(most, waiting.length); count++) if (inputAt(count) !== inputAt(0)) return count;
  return most;
}

/** `share` is each worker's share of the input. */
function firstJobSize(share: number): number {
  if (share === Infinity) return FIRST_JOB_SIZE;
  return Math.min(Math.max(FIRST_JOB_SIZE, share * FIRST_JOB_SHARE), MAX_FIRST_JOB_SIZE);
}
