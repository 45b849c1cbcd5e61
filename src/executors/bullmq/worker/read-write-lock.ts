/** Lets work run side by side with other work, or alone. Work begins in the order in which it came. */
export class ReadWriteLock {
  private readonly unfinished = new Set<Promise<unknown>>();
  private lastExclusive: Promise<unknown> = Promise.resolve();

  shared<T>(work: () => Promise<T>): Promise<T> {
    const result = this.lastExclusive.then(work);
    void this.track(result);
    return result;
  }

  exclusive<T>(work: () => Promise<T>): Promise<T> {
    const result = Promise.all(this.unfinished).then(work);
    this.lastExclusive = this.track(result);
    return result;
  }

  private track(result: Promise<unknown>): Promise<void> {
    const forget = (): void => void this.unfinished.delete(finished);
    const finished = result.then(forget, forget);
    this.unfinished.add(finished);
    return finished;
  }
}
