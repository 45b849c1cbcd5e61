/**
 * Calls `work` once timers and rendering have had a turn. A message is used because browsers delay nested timers by
 * 4 ms, and by a second in a hidden tab, and because test runners fake timers but not messages.
 */
export function afterRealTurn(work: () => void): void {
  if (!globalThis.MessageChannel) {
    setTimeout(work);
    return;
  }
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = (): void => {
    port1.close();
    work();
  };
  port2.postMessage(0);
}
