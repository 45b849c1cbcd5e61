import { bindAsyncContext } from '../../async-context.js';
import type { Intake } from '../intake.js';
import { included } from './included-engine.js';
import { waitingListener } from './waiting-listener.js';

/** Runs a subscription. The engine comes with the executor's code, and items wait in the intake while that loads. */
export function startEngine(intake: Intake): void {
  const { session, subscriber } = intake;
  const { repeated } = intake.input;
  const takeOver = bindAsyncContext((): void => {
    if (subscriber.closed) return;
    if (repeated) repeated.watchesLargeItems = false;
    intake.listener = new included.Engine!(intake);
    intake.listener.wake();
  });
  if (session.loading) {
    // An engine would have copied the first items at once, before their source could fill them again.
    if (repeated) repeated.watchesLargeItems = true;
    intake.listener = waitingListener(intake);
    session.loading.then(takeOver, intake.fail);
  } else {
    intake.listener = new included.Engine!(intake);
  }
  intake.start();
}
