import type { Stats } from './options.js';
import { bindAsyncContext, outsideZone } from '../async-context.js';

const INTERVAL_MS = 100;

/** Calls `onStats`, if there is one, at intervals. Returns the function that stops it, with one last call. */
export function reportStats(
  onStats: ((stats: Stats) => void) | undefined,
  fail: (error: unknown) => void,
  read: (elapsedMs: number) => Stats,
): () => void {
  if (!onStats) return () => undefined;
  const began = performance.now();
  const report = bindAsyncContext(() => onStats(read(performance.now() - began)));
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
