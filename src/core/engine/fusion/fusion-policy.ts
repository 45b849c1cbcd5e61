import type { Demand } from '../../demand/demand.js';
import type { Follower, FusedSegment, Fusion, Job, KernelName } from '../../plan/job.js';
import { checkLimits } from '../../pipe/limits.js';
import { DEFAULT_OUTPUT_CAPACITY, type Settings } from '../settings.js';
import type { Stats } from '../stats/stats.js';

// Fused stages each keep their own engine. A worker that has run the job of one stage, the leader, goes on with the
// stages after it, the followers. The leader passes what they made to the next engine, which takes it as items that are
// already done. Whatever the worker did not get to arrives there as ordinary items, so the output is the same either
// way.

/** Dearer items than this are worth spreading over the workers one by one, at the cost of a further trip. */
const MAX_EAGER_ITEM_MS = 0.1;

/** What a leader's stats say about the time that its followers spend in its jobs. */
export type LeaderStats = () => Pick<Stats, 'limitedBy' | 'utilization'>;

/** An engine, as the one before it sees it. */
export interface NextStage {
  readonly session: Follower;
  readonly fusion: FusionPolicy;
  /** The measured time of one item. Infinity until it is known. */
  itemMs(): number;
  acceptFused(segments: FusedSegment[], leaderStats: LeaderStats): void;
}

/** The engines that directly follow a parallel stage and may be fused with it, by the demand that they show it. */
export const nextStages = /* @__PURE__ */ new WeakMap<Demand, NextStage>();

/** Whether a worker can run the stage inside another stage's job, with every one of its settings still holding. */
export function canFollow(settings: Settings): boolean {
  const { policy, capacity, capacityBytes, outputCapacity, overflow, retries } = settings;
  const defaults = checkLimits(settings.caller, {});
  const anySliceWillDo = policy.kind === 'auto' && policy.max === undefined && policy.targetMs === undefined;
  const hasUsualRoom =
    capacity >= defaults.capacity &&
    capacityBytes >= defaults.capacityBytes &&
    outputCapacity >= DEFAULT_OUTPUT_CAPACITY &&
    overflow === 'buffer';
  // After a death the stages run again apart, which is a further try.
  return canShareJobs(settings) && anySliceWillDo && hasUsualRoom && retries > 0;
}

/** These settings are about a stage's own jobs, and would not hold for part of a shared one. */
function canShareJobs({ timeout, partitionBy, concurrency }: Settings): boolean {
  return timeout === undefined && partitionBy === undefined && concurrency === undefined;
}

/** Decides which later stages go with each job of one stage. */
export class FusionPolicy {
  /** True once results have come from a leader. */
  follows = false;
  readonly next?: NextStage;
  private readonly followers: Follower[] = [];
  /** How many of the followers number their items as this stage does. */
  private readonly indexed: number = 0;
  private declined = false;

  constructor(
    private readonly kernel: KernelName,
    settings: Settings,
    session: Follower,
    downstream: Demand,
  ) {
    const next = nextStages.get(downstream);
    const sameWorkers = session.fusionGroup !== undefined && session.fusionGroup === next?.session.fusionGroup;
    if (!next || !sameWorkers || !canShareJobs(settings) || settings.policy.kind === 'jump') return;
    this.next = next;
    this.followers = [next.session, ...next.fusion.followers];
    const keepsIndexes = kernel === 'map' && settings.ordered && !settings.recover;
    this.indexed = keepsIndexes ? 1 + next.fusion.indexed : 0;
  }

  get leads(): boolean {
    return this.next !== undefined && !this.declined;
  }

  /** The executor has said that it cannot fuse this stream. */
  decline(): void {
    this.declined = true;
  }

  /**
   * After a death in a follower, the stages run apart, so that an item can be blamed. Only values that cannot leave the
   * worker are given one more fused try.
   */
  forJob({ fusedDeaths = 0 }: Job): Fusion | undefined {
    if (!this.leads || fusedDeaths > 1) return undefined;
    return { followers: this.followers, indexed: this.indexed, eager: fusedDeaths === 0 && !this.wouldBunchWork() };
  }

  /** One item of this stage may give many dear ones to the next, which a single worker would then have to begin on. */
  private wouldBunchWork(): boolean {
    const expands = this.kernel === 'flatMap' || this.kernel === 'parse';
    return expands && (this.next as NextStage).itemMs() > MAX_EAGER_ITEM_MS;
  }
}
