import { bindAsyncContext } from '../../async-context.js';
import type { Intake } from '../intake.js';
import { EarlyItems } from './early-items.js';
import { included } from './included-engine.js';
import { waitingListener } from './waiting-listener.js';

/** Runs a subscription. The engine comes with the executor's code, and items wait in the intake while that loads. */
export function startEngine(intake: Intake): void {
  const { loading } = intake.session;
  if (loading) waitForEngine(intake, loading);
  else intake.listener = new included.Engine!(intake);
  intake.start();
}

function waitForEngine(intake: Intake, loading: Promise<void>): void {
  const { session, subscriber, input } = intake;
  const earlyItems = input.repeated && new EarlyItems(intake.concurrency, input.waiting, session.codec);
  const takeOver = bindAsyncContext((): void => {
    if (subscriber.closed) return;
    earlyItems?.restore();
    intake.listener = new included.Engine!(intake);
    intake.listener.wake();
  });
  input.repeated = earlyItems;
  intake.listener = waitingListener(intake);
  loading.then(takeOver).catch(intake.fail);
}
