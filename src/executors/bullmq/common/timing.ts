/** How often clients and workers renew what they hold in Redis, and look at what the other side does. */
export const HEARTBEAT_MS = 1000;
/** How long a key outlives its last renewal. */
export const LEASE_MS = 60_000;

// Limits on waiting count heartbeats and not time, so that a blocked event loop is never taken for a silent Redis.

export function secondsOf(heartbeats: number): number {
  return (heartbeats * HEARTBEAT_MS) / 1000;
}

export function delay(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/** Waits for `work`, whether it succeeds or not, but no longer than `ms`. */
export function waitAtMost(ms: number, work: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      clearTimeout(timer);
      resolve();
    };
    const timer = setTimeout(done, ms);
    work.then(done, done);
  });
}
