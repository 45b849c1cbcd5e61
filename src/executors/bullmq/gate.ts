/** Lets work run side by side, or alone. Work begins in the order in which it came. */
export class Gate {
  private readonly running = new Set<Promise<unknown>>();
  private lastAlone: Promise<unknown> = Promise.resolve();

  pass<T>(alone: boolean, work: () => Promise<T>): Promise<T> {
    const result = (alone ? Promise.all(this.running) : this.lastAlone).then(work);
    const leave = (): void => void this.running.delete(left);
    const left = result.then(leave, leave);
    this.running.add(left);
    if (alone) this.lastAlone = left;
    return result;
  }
}
