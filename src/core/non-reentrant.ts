/**
 * Makes `work` safe to call from within itself: such a call returns at once, and `work` runs again when it has ended.
 * `after` runs outside the guard, so it may wake a source whose items lead straight back to `work`.
 */
export function nonReentrant(work: () => void, after?: () => void): () => void {
  let running = false;
  let again = false;
  return () => {
    again = true;
    if (running) return;
    running = true;
    try {
      while (again) {
        again = false;
        work();
      }
    } finally {
      running = false;
    }
    after?.();
  };
}
