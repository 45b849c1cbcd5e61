import type { IsLinked } from '../../codec/fast-codec.js';
import type { Job } from '../../core/plan/job.js';
import { IS_NODE } from '../../platform/build-flags.js';
import { ReadStep, WHOLE_FILE_ROOMS } from '../../steps/read.js';
import type { ExpandingStep, Running, Step } from '../../steps/step.js';
import type { Results } from './results.js';
import { NOT_WHOLE, wholeCopy } from './whole-copy.js';

/** A value that takes longer than this is worth handing back, so that another worker can have it. */
const DEAR_VALUE_MS = 0.02;
/** A block may give this many times what a job should hold, before its other rows are handed back. */
const BLOCK_ROOM_FACTOR = 4;

type Order = Pick<Job, 'budgetMs' | 'budgetBytes' | 'handBackAt' | 'skip'>;

/** Decides where the values of a run's steps go: to the next step, or back to the calling thread. */
export class Flow {
  private order!: Order;
  private isLinked?: IsLinked;
  private handsBack = false;
  private roomsGiven = 0;
  /** When the pace was last looked at, and by depth how many items were finished then. */
  private lookedAt = 0;
  private finishedAtLook: number[] = [];

  constructor(
    private readonly run: Running & { count: number },
    private readonly steps: readonly Step[],
    private readonly results: Results,
  ) {}

  /** With `isResumed`, the steps are still in the job's first item. */
  begin(order: Order, isResumed: boolean, isLinked?: IsLinked): void {
    const { steps, results } = this;
    this.order = order;
    this.isLinked = isLinked;
    this.handsBack = order.handBackAt === Infinity;
    this.roomsGiven = 1;
    steps.forEach((step, depth) => (step.next = steps[depth + 1] ?? results));
    results.switchTo(undefined);
    if (order.skip && !isResumed) this.skipDelivered(order.skip);
    if (order.handBackAt) this.handBackAt(order.handBackAt);
    if (steps.length > 1) this.look();
  }

  /**
   * The run has been stopped inside an item, by its results or by the calling thread. True if it should go on to the
   * end of that item, which may mean that the item's other values are handed back. Otherwise it pauses.
   */
  goesOnInItem(open: readonly ExpandingStep[]): boolean {
    const { run, results, order } = this;
    const [outer] = open;
    const next = outer && this.steps[outer.depth + 1];
    if (!outer || (!next && outer.mayPause)) return false;
    const isInGenerator = open.some(({ mayPause }) => mayPause);
    if (results.isFull) {
      if (isInGenerator) return false;
      const isInFile = IS_NODE && run.fileValueWeight > 0;
      if (++this.roomsGiven > (isInFile ? WHOLE_FILE_ROOMS : BLOCK_ROOM_FACTOR)) {
        if (isInFile) return false;
        this.handBackAt(outer.depth + 1);
      }
      results.addRoom(order.budgetBytes);
    } else if (next) {
      const done = next.finished - this.finishedAtLook[next.depth];
      const isDear = this.look() > DEAR_VALUE_MS * done;
      const beginsToHandBack = isDear && this.handBackAt(next.depth);
      if (!beginsToHandBack && (outer.mayPause || (isInGenerator && done === 0))) return false;
    }
    if (order.budgetMs < Infinity) run.count = run.k + 1;
    return true;
  }

  /** Returns the time since the last look. */
  private look(): number {
    const before = this.lookedAt;
    this.lookedAt = performance.now();
    this.finishedAtLook = this.steps.map(({ finished }) => finished);
    return this.lookedAt - before;
  }

  /** Has the values that would enter the step at `depth` handed back. False if that cannot begin now. */
  private handBackAt(depth: number): boolean {
    const { steps, results, run, isLinked } = this;
    const step = steps[depth];
    // A value whose first outputs are still to be passed over has to go on here.
    const isSkipping = (steps as ExpandingStep[]).some(({ toSkip, isOpen }) => toSkip > 0 && !isOpen);
    if (!step || this.handsBack || isSkipping) return false;
    // A parser makes each row afresh, and gives it nothing that a copy would lack.
    const areRows = IS_NODE && steps[depth - 1] instanceof ReadStep;
    const copyOf = (value: unknown): unknown => (areRows && isFlat(value) ? value : wholeCopy(value, isLinked));
    steps[depth - 1].next = {
      push(value): boolean {
        const copy = depth <= results.passingSteps ? run.index : copyOf(value);
        if (copy !== NOT_WHOLE) return results.handBack(depth, copy);
        results.switchTo(undefined);
        return step.push(value);
      },
    };
    return (this.handsBack = true);
  }

  /** The first item paused on a worker that has gone. The innermost open step had finished with its last output. */
  private skipDelivered(outputs: readonly number[]): void {
    const innermost = outputs.findLastIndex((count) => count > 0);
    for (const step of this.steps.slice(0, innermost + 1)) {
      if (!step.loaded.given.type.expands) this.results.skipCount(step);
      else (step as ExpandingStep).toSkip = outputs[step.depth] - (step.depth < innermost ? 1 : 0);
    }
  }
}

function isFlat(row: unknown): boolean {
  return typeof row === 'object' && row !== null && Object.values(row).every((cell) => Object(cell) !== cell);
}
