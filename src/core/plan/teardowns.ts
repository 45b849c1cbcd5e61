import { warn } from '../warn.js';

const SLOW_TEARDOWN_MS = 10_000;

/** Follows one stream's teardowns, of which each worker has one. Each kind of trouble gives a single warning. */
export class Teardowns {
  private warnedSlow = false;
  private warnedFailed = false;

  /** Keeps the process alive until `teardown` has settled, and warns if that takes long. */
  watch<T>(teardown: Promise<T>): Promise<T> {
    const timer = setInterval(() => {
      if (!this.warnedSlow) warn(`A teardown has run for ${SLOW_TEARDOWN_MS / 1000} s. Check that it finishes.`);
      this.warnedSlow = true;
    }, SLOW_TEARDOWN_MS);
    return teardown.finally(() => clearInterval(timer));
  }

  /** For an error that no subscriber is left to take. */
  readonly failedLate = (error: unknown): void => {
    this.warnOnce(`A teardown failed after its stream had ended: ${String((error as Error | null)?.message ?? error)}`);
  };

  /** For a worker that died with the stream's state. */
  missed(reason?: string): void {
    this.warnOnce(`A worker ${reason || 'was stopped'} before its teardown had run, so whatever it held back is lost.`);
  }

  private warnOnce(message: string): void {
    if (!this.warnedFailed) warn(message);
    this.warnedFailed = true;
  }
}
