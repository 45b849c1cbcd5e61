/**
 * Gives a function that does the first work of each turn of the event loop at once, and defers the rest, in order.
 * A port hands over up to 1,000 messages in a row, so work that all ran as it came would keep timers and I/O waiting.
 */
export function oneATurn(defer: (work: () => void) => void): (work: () => void) => void {
  let taken = false;
  const release = (): void => void (taken = false);
  return (work) => {
    if (taken) return defer(work);
    taken = true;
    defer(release);
    work();
  };
}
