import type { Job } from '../../core/plan/job.js';
import { LANE_DEPTH } from './types.js';
import type { Cursor, Lane, PoolStream, WorkerSlot } from './worker-slot.js';

/** A stuck thread counts as busier than any other. */
export const STUCK_LOAD = 2 ** 30;

export function loadOf({ jobs, stuck }: WorkerSlot): number {
  return jobs.size + (stuck ? STUCK_LOAD : 0);
}

/** A paused generator can go on only in its own thread, so another free thread is better. */
function costOfSharing(slot: WorkerSlot): number {
  return loadOf(slot) + (slot.pausedJobs > 0 ? 1 / 2 : 0);
}

/** Decides which thread a job goes to. Threads start when a job needs one. */
export class Placement {
  private laneIds = 0;

  constructor(
    private readonly slots: ReadonlySet<WorkerSlot>,
    private readonly threads: number,
    private readonly addSlot: (reservedFor?: PoolStream, singleUse?: boolean) => WorkerSlot,
  ) {}

  /** The slots that any stream may use. */
  get sharedSlots(): WorkerSlot[] {
    return [...this.slots].filter(({ reservedFor, isOutdated }) => !reservedFor && !isOutdated);
  }

  /** The load of the least busy thread, counting one that could still be started. */
  get leastLoad(): number {
    const { sharedSlots } = this;
    return sharedSlots.length < this.threads ? 0 : Math.min(...sharedSlots.map(loadOf));
  }

  /** A new lane if the stream may have another, or else one with room. Gives nothing if the job has to wait. */
  laneFor(stream: PoolStream, job: Job): Lane | undefined {
    const pinned = this.pinnedSlot(stream, job);
    const runsAlone = job.suspect || job.lastTry;
    if (stream.lanes.size >= stream.concurrency) return pinned || runsAlone ? undefined : oldestLaneWithRoom(stream);
    const slot = pinned ?? (runsAlone ? this.reservedSlot(stream, job) : this.sharedSlot(costOfSharing));
    return slot && { id: this.laneIds++, slot, jobs: [] };
  }

  /** The slot that holds the job's paused generator or its partition's state, if there is one. */
  private pinnedSlot({ partitionSlots }: PoolStream, { cursor, partition }: Job): WorkerSlot | undefined {
    if (partition !== undefined) {
      // A partition stays for good, so an even spread counts for more than the load of the moment.
      const costOf = (slot: WorkerSlot): number =>
        partitionSlots.filter((other) => other === slot).length + (slot.stuck ? 2 : Math.min(slot.jobs.size, 1)) / 4;
      return (partitionSlots[partition] ??= this.sharedSlot(costOf));
    }
    const slot = (cursor as Cursor | undefined)?.slot;
    return slot?.retired ? undefined : slot;
  }

  /** The slot of the least cost, or a new one if all cost something and another may be started. */
  private sharedSlot(costOf: (slot: WorkerSlot) => number): WorkerSlot {
    const { sharedSlots } = this;
    let best: WorkerSlot | undefined;
    for (const slot of sharedSlots) if (!best || costOf(slot) < costOf(best)) best = slot;
    return best && (sharedSlots.length >= this.threads || costOf(best) === 0) ? best : this.addSlot();
  }

  /** These threads are beside the pool's own, so that their jobs wait for nobody and nobody waits for them. */
  private reservedSlot(stream: PoolStream, { lastTry }: Job): WorkerSlot | undefined {
    const reserved = [...this.slots].filter(({ reservedFor }) => reservedFor === stream);
    const free = reserved.filter(({ jobs }) => jobs.size === 0);
    const reusable = lastTry ? undefined : free.find(({ singleUse }) => !singleUse);
    return reusable ?? (reserved.length - free.length < this.threads ? this.addSlot(stream, lastTry) : undefined);
  }
}

function oldestLaneWithRoom({ lanes }: PoolStream): Lane | undefined {
  let oldest: Lane | undefined;
  for (const lane of lanes) {
    const { jobs, slot } = lane;
    const hasRoom = jobs.length < LANE_DEPTH && !slot.reservedFor && !slot.retired && !slot.stuck;
    if (hasRoom && (!oldest || jobs[0].id < oldest.jobs[0].id)) oldest = lane;
  }
  return oldest;
}
