import type { Splitting } from '../../plan/chain.js';
import { itemsFinishedBy, type Job, type Outcome } from '../../plan/job.js';
import { outputRoomOf, type PlanStep } from '../../plan/plan.js';
import type { Settings } from '../settings.js';
import { SliceSize } from './slice-size.js';

/** Dearer values than this are worth spreading over the workers, at the cost of a further trip. */
export const DEAR_ITEM_MS = 0.1;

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
    // The range is about the first step's slices alone. A source that splits begins with small items, which give the
    // early results, so its slices may be long at once.
    this.steps = plan.map((_, step) =>
      step > 0
        ? new SliceSize({ ...settings, policy: { kind: 'auto' } })
        : new SliceSize(settings, splitting && Infinity),
    );
  }

  /** A job has finished `done` of its items, which gave `values`. */
  record(job: Job, done: number, values: number, { segments, ms, bytes }: Outcome): void {
    const outputShare = values / outputRoomOf(this.plan.slice(job.step));
    this.steps[(this.latest = job.step)].record({ items: this.sizeOf(job, done), ms, bytes, outputShare });
    // The whole job's time can show that a later step is cheap, with many more items than were ever handed back.
    for (let step = job.step + 1; step < this.plan.length; step++) {
      const items = segments.reduce((sum, segment) => sum + itemsFinishedBy(segment, step - job.step), 0);
      if (ms < DEAR_ITEM_MS * items) this.steps[step].record({ items, ms, bytes, outputShare });
    }
  }

  /** A job from a source that splits costs much the same to send at any size. */
  recordCallingThread(sendMs: number, emitMs: number): void {
    this.steps[this.latest].recordCallingThread(this.splitting && this.latest === 0 ? emitMs : sendMs + emitMs);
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
    const { plan, steps, splitting } = this;
    for (let step = first + 1; step < plan.length; step++) {
      const ms = steps[step].estimateMs(1);
      const isOnTrial = step === 1 && splitting?.hasPlenty && ms === Infinity;
      if (plan[step - 1].type.expands && ms > DEAR_ITEM_MS && !isOnTrial) return step - first;
    }
    return undefined;
  }
}
