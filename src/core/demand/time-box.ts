import { outsideZone } from '../async-context.js';

/** How long pulled sources may emit before the event loop gets a turn. */
const BOX_MS = 4;

// Shared by all sources, because a chain of short ones holds up the event loop as much as one long one.
let began: number | undefined;

/** Whether the present turn of the event loop has had its share of emission. */
export function isOverdue(now: number): boolean {
  if (began === undefined) {
    began = now;
    outsideZone(nextTurn);
  }
  // The clock goes backwards when a test swaps fake timers for real ones.
  return Math.abs(now - began) > BOX_MS;
}

/** Lets timers, I/O and rendering run, then starts a new time box and calls `resume`. */
export function nextTurn(resume?: () => void): void {
  const begin = (): void => {
    began = undefined;
    resume?.();
  };
  const { setImmediate, MessageChannel } = globalThis as Partial<typeof globalThis>;
  if (setImmediate) {
    setImmediate(begin);
  } else if (MessageChannel) {
    // Browsers delay nested timers by 4 ms, and by a second in a hidden tab; they do not delay messages.
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = (): void => {
      port1.close();
      begin();
    };
    port2.postMessage(0);
  } else {
    setTimeout(begin);
  }
}
