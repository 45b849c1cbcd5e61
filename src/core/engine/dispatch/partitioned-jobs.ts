import { weigh } from '../../../codec/weigh.js';
import { newJob, type Job } from '../../plan/job.js';
import { Ring } from '../../pipe/ring.js';
import type { Holdings } from '../holdings.js';
import { OrderedJobs, type JobQueue } from './job-queue.js';
import { KeyRouter } from './key-router.js';

/** The items whose keys belong to one worker. */
class Partition {
  /** The items that have not been in a job yet, and their indexes. */
  readonly items = new Ring<unknown>(1, true);
  readonly indexes = new Ring<number>(1, true);
  /** What has come back unfinished. It is older than all of `items`. */
  readonly returned = new OrderedJobs();
  /** Its job that runs or is paused. A second would overtake what the first hands back. */
  busy?: Job;

  get start(): number {
    return this.returned.next?.start ?? (this.items.length > 0 ? this.indexes.at(0) : Infinity);
  }
}

/** The job queue under `partitionBy`. It deals each slice out by key, and makes a job when a partition is free. */
export class PartitionedJobs implements JobQueue {
  items = 0;
  private readonly partitions: Partition[] = [];
  private readonly router: KeyRouter;
  private seqnum = 0;

  /** `onBadKey` is told of an item that has no key. That item and the rest of its slice go no further. */
  constructor(
    partitions: number,
    private readonly keyOf: (value: unknown) => unknown,
    private readonly held: Holdings,
    private readonly onBadKey: (index: number, error: unknown) => void,
  ) {
    this.router = new KeyRouter(partitions);
  }

  get next(): JobQueue['next'] {
    const partition = this.partitions[this.earliestFree()];
    if (!partition) return undefined;
    const { returned, items, start } = partition;
    return returned.next ?? newJob(start, [], { count: items.length, itemBytes: weigh(items.at(0)) });
  }

  get firstUnfinished(): number {
    return this.partitions.reduce((first, { busy, start }) => Math.min(first, busy?.start ?? start), Infinity);
  }

  take(most: number): Job {
    const number = this.earliestFree();
    const partition = this.partitions[number];
    const job = partition.returned.next ? partition.returned.take(most) : this.makeJob(number, most);
    partition.busy = job;
    this.items -= job.count;
    return job;
  }

  add(job: Job): void {
    if (job.partition === undefined) return this.deal(job);
    const partition = this.partitions[job.partition];
    partition.returned.add(job);
    this.items += job.count;
    if (job.cursor !== undefined) partition.busy = undefined;
  }

  settled(job: Job, paused: boolean): void {
    if (!paused) this.partitions[job.partition as number].busy = undefined;
  }

  /** Of the partitions that have items and are not busy, the one whose next item is oldest, or -1. */
  private earliestFree(): number {
    let earliest = -1;
    let earliestStart = Infinity;
    this.partitions.forEach(({ busy, start }, number) => {
      if (busy || start >= earliestStart) return;
      earliest = number;
      earliestStart = start;
    });
    return earliest;
  }

  private deal({ items, start, count, itemBytes }: Job): void {
    const { keyOf, router, partitions, held } = this;
    // The slice was charged by its mean weight. Until they are in a job, its items are charged by their own.
    held.bytes -= count * itemBytes;
    let k = 0;
    try {
      for (; k < count; k++) {
        const partition = (partitions[router.route(keyOf(items[k]))] ??= new Partition());
        partition.items.push(items[k]);
        partition.indexes.push(start + k);
        held.bytes += weigh(items[k]);
      }
    } catch (error) {
      this.onBadKey(start + k, error);
    }
    this.items += k;
  }

  private makeJob(number: number, most: number): Job {
    const partition = this.partitions[number];
    const count = Math.min(most, partition.items.length);
    const items = partition.items.take(count);
    const indexes = partition.indexes.take(count);
    let bytes = 0;
    for (let k = 0; k < count; k++) bytes += weigh(items[k]);
    const itemBytes = Math.ceil(bytes / count);
    this.held.bytes += count * itemBytes - bytes;
    return newJob(indexes[0], items, { seqnum: this.seqnum++, itemBytes, indexes, partition: number });
  }
}
