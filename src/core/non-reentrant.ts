/**
 * Makes `work` safe to call from within itself: such a call returns at once, and `work` runs again when it has ended.
 * `after` runs outside the guard, so it may wake a source whose items lead straight back to `work`.
 */
export function nonReentrant(work: () => void, after?: () => void): () => void {
  let isRunning = false;
  let mustRun = false;
  return () => {
    mustRun = true;
    if (isRunning) return;
    isRunning = true;
    try {
      while (mustRun) {
        mustRun = false;
        work();
      }
    } finally {
      isRunning = false;
    }
    after?.();
  };
}
