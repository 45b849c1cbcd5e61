import { bindAsyncContext } from '../../async-context.js';
import type { Intake, IntakeListener } from '../intake.js';
import type { Stats } from '../stats/stats.js';

/**
 * Stands in for an engine that is still loading. Closures are read at the first item, as ever, and `capacity` and
 * `overflow` hold. A pulled source is read until one slice waits.
 */
export function waitingListener(intake: Intake): IntakeListener {
  const { chain, subscriber, input, supply, slicer, concurrency } = intake;
  const advance = bindAsyncContext((): void => {
    if (subscriber.closed) return;
    try {
      intake.beginAtFirstItem();
    } catch (error) {
      return intake.fail(error);
    }
    // A file is cut for its first jobs, of which nothing is measured yet. Otherwise its blocks would be the smallest.
    chain.splitting?.resize(supply, () => Infinity, Infinity, concurrency);
    const ready = slicer.peek();
    if (input.ending) return;
    input.request({
      concurrency,
      hasEnough: ready > 0,
      starved: intake.isStarved(ready),
      notifyAt: slicer.need,
      notifyAtBytes: Infinity,
    });
  });

  const readStats = (step: number): Stats => {
    const { received, dropped } = step > 0 ? { received: 0, dropped: 0 } : input;
    return {
      received,
      emitted: 0,
      dropped,
      held: received - dropped,
      sliceSize: 0,
      utilization: 0,
      elapsedMs: performance.now() - intake.began,
      limitedBy: input.received > 0 ? 'workers' : 'source',
    };
  };
  return { advance, wake: advance, readStats };
}
