/** Work that calls `done` when the next in its lane may begin. */
type LaneWork = (done: () => void) => void;

/** Runs the jobs of each lane one after another. */
export class Lanes {
  /** For each lane that has a job under way: the jobs behind it. */
  private readonly waiting = new Map<number, (() => void)[]>();

  constructor(private readonly defer: (work: () => void) => void) {}

  /** If the lane is free, `admit` is given the work to start. */
  add(lane: number, work: LaneWork, admit: (start: () => void) => void): void {
    const start = (): void => work(() => this.startNext(lane));
    const behind = this.waiting.get(lane);
    if (behind) return void behind.push(start);
    this.waiting.set(lane, []);
    admit(start);
  }

  private startNext(lane: number): void {
    const next = this.waiting.get(lane)?.shift();
    // Deferred, so that the last job's reply leaves before the next takes the thread.
    if (next) this.defer(next);
    else this.waiting.delete(lane);
  }
}
