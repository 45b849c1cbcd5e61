/** The share of a thread's time that comparisons may take, apart from the last one. */
const TIME_SHARE = 0.01;

/** Keeps a repeated comparison to its share of the thread's time. */
export class TimeBudget {
  /** False if the last comparison that was asked for was skipped. */
  hasRun = false;
  private readonly began = performance.now();
  private spentMs = 0;

  /** The first comparison is expected to take `expectedMs`, and each later one as long as the one before. */
  constructor(
    private expectedMs: number,
    private readonly allowanceMs = 0,
  ) {}

  run<R>(isForced: boolean, work: () => R): R | undefined {
    const start = performance.now();
    const availableMs = this.allowanceMs + (start - this.began) * TIME_SHARE - this.spentMs;
    this.hasRun = isForced || this.expectedMs <= availableMs;
    if (!this.hasRun) return undefined;
    const result = work();
    this.expectedMs = performance.now() - start;
    this.spentMs += this.expectedMs;
    return result;
  }
}
