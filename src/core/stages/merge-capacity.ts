import type { Subscriber } from 'rxjs';
import { weigh } from '../../codec/weigh.js';
import { findDemand, type Demand } from '../demand/demand.js';
import type { Limits } from '../pipe/limits.js';
import { Ring } from '../pipe/ring.js';
import type { Slice } from '../ranges/slice.js';

// This is a registered symbol, so that a chopBy of the ESM build finds an orderedMerge of the CommonJS build.
const CAPACITY = /* @__PURE__ */ Symbol.for('rxjs-parallel.merge-capacity');

type MarkedDemand = Demand & { [CAPACITY]?: MergeCapacity | null };

/** An amount of items, counted for `capacity` and for `capacityBytes`. */
export interface Amount {
  length: number;
  bytes: number;
}

/** The room that one slice holds, with enough of the slice to know it again. */
interface Reservation {
  seqnum: number;
  start: number;
  count: number;
  bytes: number;
}

/**
 * The capacity of an `orderedMerge`, which the `chopBy` before it obeys. Demand cannot carry this limit, because it
 * would also pause the pulled sources inside a `mergeMap`, which make the very slices that the merge waits for.
 */
export class MergeCapacity {
  /** What has reached the merge and is not yet emitted. It may be more than was chopped. */
  readonly arrived: Amount = { length: 0, bytes: 0 };
  /** True while the merge has nothing to emit until another slice arrives. */
  isWaitingForSlice = true;
  /** True while the `chopBy` has paused its source because the capacity is used up. */
  isSourcePaused = false;
  /** True if a `chopBy` is attached, or was, and its source has obeyed every pause. */
  canPauseSource = false;
  /** One for each slice that the `chopBy` has emitted and the merge has not, oldest first. */
  private readonly reservations = new Ring<Reservation>();
  /** The sum of the reservations. */
  private readonly reserved: Amount = { length: 0, bytes: 0 };
  /** Set while a `chopBy` is attached. */
  private onRoom?: () => void;
  private hasChopCompleted = false;
  /** True once the merge has emitted a slice that is not the one chopped, as when the user numbers them again. */
  private areSlicesRenumbered = false;

  constructor(
    private readonly limits: Limits,
    private readonly onPauseChange: () => void,
  ) {}

  /** True if the `chopBy` has completed, and the merge has not emitted one of its slices. */
  get isSliceOutstanding(): boolean {
    return this.hasChopCompleted && !this.areSlicesRenumbered && this.reservations.length > 0;
  }

  /**
   * Makes a `chopBy` the one that obeys this capacity, or gives false. One that is nested in the `mergeMap` is always
   * refused, because it runs only while a slice of the outer one has a reservation.
   */
  attach(onRoom: () => void): boolean {
    if (this.onRoom || this.reservations.length > 0) return false;
    this.onRoom = onRoom;
    this.canPauseSource = true;
    return true;
  }

  detach(hasCompleted: boolean): void {
    this.onRoom = undefined;
    this.hasChopCompleted = hasCompleted;
    this.setSourcePaused(false);
  }

  /** Whether one more item may join those `waiting` to be chopped. With nothing reserved, a slice of any size fits. */
  hasRoomBeside(waiting: Amount): boolean {
    if (this.reservations.length === 0) return true;
    const { reserved, arrived, limits } = this;
    const length = Math.max(reserved.length, arrived.length) + waiting.length;
    const bytes = Math.max(reserved.bytes, arrived.bytes) + waiting.bytes;
    return length < limits.capacity && bytes < limits.capacityBytes;
  }

  /** The `chopBy` is about to emit `slice`. */
  reserve(slice: Slice<unknown>): void {
    const { seqnum, start, count } = slice;
    const bytes = weighSlice(slice);
    this.reservations.push({ seqnum, start, count, bytes });
    this.reserved.length += count;
    this.reserved.bytes += bytes;
  }

  /** The merge has emitted all of `slice`. */
  release(slice: Slice<unknown>): void {
    if (this.reservations.length === 0) return;
    const { seqnum, start, count, bytes } = this.reservations.shift();
    this.reserved.length -= count;
    this.reserved.bytes -= bytes;
    this.areSlicesRenumbered ||= seqnum !== slice.seqnum || start !== slice.start || count !== slice.count;
  }

  setSourcePaused(isPaused: boolean): void {
    if (isPaused === this.isSourcePaused) return;
    this.isSourcePaused = isPaused;
    this.onPauseChange();
  }

  /** Lets the `chopBy` see whether there is room again. */
  wakeChopStage(): void {
    this.onRoom?.();
  }
}

/** Makes `findMergeCapacity` stop at the stage that has this demand, and find `capacity`, or nothing. */
export function endSearchAt(demand: Demand, capacity: MergeCapacity | null): void {
  (demand as MarkedDemand)[CAPACITY] = capacity;
}

/**
 * The capacity of the nearest `orderedMerge` downstream, with the demands of the stages on the way.
 * There is none if another `chopBy` is nearer to that merge.
 */
export function findMergeCapacity(
  subscriber: Subscriber<never>,
): { capacity: MergeCapacity; stagesBetween: Demand[] } | undefined {
  const stagesBetween: Demand[] = [];
  let output: Subscriber<never> | undefined = subscriber;
  while (output) {
    const demand: MarkedDemand = findDemand(output);
    const capacity = demand[CAPACITY];
    if (capacity === null) return undefined;
    if (capacity) return { capacity, stagesBetween };
    stagesBetween.push(demand);
    output = demand.output;
  }
  return undefined;
}

/** The bytes that a slice counts against `capacityBytes`. */
export function weighSlice({ items }: Slice<unknown>): number {
  let bytes = 0;
  for (let index = 0; index < items.length; index++) bytes += weigh(items[index]);
  return bytes;
}
