import type { Subscriber, Subscription } from 'rxjs';
import { withFinalizers } from './subscriber-links.js';
import { warn } from './warn.js';

/**
 * Runs `work`, which may end `subscription`. RxJS throws the error of a teardown, such as that of `finalize`, at
 * whoever ends it. That must not stop a stage half way, and no subscriber is left to take it.
 */
export function guardTeardown(subscription: Subscription, work: () => unknown): void {
  try {
    work();
  } catch (error) {
    if (!subscription.closed) throw error;
    warn(`A teardown failed after its stream had ended: ${String(error)}`);
  }
}

/** How every stage and source ends its stream: with the failure, or else by completion. */
export function endStream(subscriber: Subscriber<never>, failure?: { error: unknown }): void {
  const end = (): void => (failure ? subscriber.error(failure.error) : subscriber.complete());
  guardTeardown(subscriber, () => withFinalizers(subscriber, end));
}
