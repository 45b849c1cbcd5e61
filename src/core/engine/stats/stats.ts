import { bindAsyncContext, outsideZone } from '../../async-context.js';

/** What `onStats` is told. Counts are of the whole subscription. */
export interface Stats {
  /** Items that came from the source, dropped ones included. */
  received: number;
  /** Values emitted. In `parallelReduce` and `parallelTransform`, which emit once: items done. */
  emitted: number;
  dropped: number;
  /** Items between input and output now. */
  held: number;
  /** Items in the latest slice. */
  sliceSize: number;
  /** The share of `concurrency` that has been at work, from 0 to 1. */
  utilization: number;
  elapsedMs: number;
  /**
   * What has held the stream back most so far: the `'source'`, busy `'workers'`, tasks that are mostly `'waiting'`, the
   * `'transfer'` of values on the calling thread, or the `'consumer'`.
   */
  limitedBy: LimitedBy;
}

export type LimitedBy = 'source' | 'workers' | 'waiting' | 'transfer' | 'consumer';

const INTERVAL_MS = 100;

/** Calls `listener` at intervals, and `fail` if it throws. Returns the function that stops it, with one last call. */
export function reportAtIntervals<T>(
  listener: (report: T) => void,
  read: () => T,
  fail: (error: unknown) => void,
): () => void {
  const report = bindAsyncContext(() => listener(read()));
  const tick = (): void => {
    try {
      report();
    } catch (error) {
      fail(error);
    }
  };
  let timer: ReturnType<typeof setInterval> | undefined = outsideZone(() => setInterval(tick, INTERVAL_MS));
  // Watching a stream must not change when the process exits.
  timer.unref?.();
  return () => {
    if (timer === undefined) return;
    clearInterval(timer);
    timer = undefined;
    report();
  };
}
