import type { Splitting } from '../../plan/chain.js';
import type { Job, Outcome } from '../../plan/job.js';
import { outputRoomOf, type PlanStep } from '../../plan/plan.js';
import type { Settings } from '../settings.js';
import { SliceSize } from './slice-size.js';

/** Dearer values than this are worth spreading over the workers, at the cost of a further trip. */
export const DEAR_ITEM_MS = 0.1;
/** For a source that splits, in its largest items: the size of the first job, and the most that one may have. */
const FIRST_SPLIT_SIZE = 1 / 64;
const MAX_SPLIT_SIZE = 4;

/** What has been measured of the jobs that enter at each step, and the sizes that follow from that. */
export class JobSizes {
  /** By step. For a source that splits, the first counts in the sizes that `Splitting` has, and not in items. */
  readonly steps: SliceSize[];
  /** The step of the latest outcome, to which the calling thread's time is charged. */
  private latest = 0;

  constructor(
    private readonly plan: readonly PlanStep[],
    settings: Settings,
    private readonly splitting?: Splitting,
  ) {
    // The range is about the first step's slices alone.
    this.steps = plan.map((_, step) => new SliceSize(step > 0 ? { ...settings, policy: { kind: 'auto' } } : settings));
    if (splitting) this.steps[0].limit(FIRST_SPLIT_SIZE, MAX_SPLIT_SIZE);
  }

  /** A job has finished `done` of its items, which gave `values`. */
  record(job: Job, done: number, values: number, { ms, bytes }: Outcome): void {
    const outputShare = values / outputRoomOf(this.plan.slice(job.step));
    this.steps[(this.latest = job.step)].record({ items: this.sizeOf(job, done), ms, bytes, outputShare });
  }

  recordCallingThread(ms: number): void {
    this.steps[this.latest].recordCallingThread(ms);
  }

  /** The size of a job's first `count` items. */
  sizeOf({ step, items, offset }: Pick<Job, 'step' | 'items' | 'offset'>, count: number): number {
    if (step > 0 || !this.splitting) return count;
    let size = 0;
    for (let k = 0; k < count; k++) size += this.splitting.sizeOf(items[offset + k]);
    return size;
  }

  /**
   * One item may give many dear values to the next step, which a single worker would then have to run. This is the
   * depth of the first step for which that may be so, because it is dear or has not been measured.
   */
  dearDepthOf({ step: first }: Job): number | undefined {
    const { plan, steps } = this;
    for (let step = first + 1; step < plan.length; step++) {
      if (plan[step - 1].type.expands && steps[step].estimateMs(1) > DEAR_ITEM_MS) return step - first;
    }
    return undefined;
  }
}
