import { HAS_CLOSURES } from '../../platform/build-flags.js';
import { decodeOutcome } from '../wire.js';
import { noteReply } from './closures.js';
import { died } from './culprit.js';
import type { PoolStream, WorkerSlot } from './worker-slot.js';

/** Has one slot run the stream's `teardown` and last checks. Rejects with their error. */
export async function finishAt(slot: WorkerSlot, stream: PoolStream): Promise<void> {
  const owesTeardown = slot.owedTeardowns.has(stream);
  const finishing = slot.finish(stream);
  const reply = await (stream.plan.hasTeardown ? stream.teardowns.watch(finishing) : finishing);
  if (!reply && owesTeardown)
    throw died('while it ran a teardown', 'What that held back may be lost, so fix what kills it', slot.loss);
  if (!reply) return;
  const { segments } = decodeOutcome(reply.segments, 0, stream.plan.codec);
  if (HAS_CLOSURES) noteReply(stream, slot, reply, segments);
  if (segments[0]?.failure) throw segments[0].failure.error;
}

/** Before completion: finishes the stream at all `slots`, and then rejects with the first error, if there is one. */
export async function finishStream(stream: PoolStream, slots: WorkerSlot[]): Promise<void> {
  const results = await Promise.allSettled([
    ...stream.earlyFinishes.splice(0),
    ...slots.map((slot) => finishAt(slot, stream)),
  ]);
  const failure = results.find((result) => result.status === 'rejected');
  if (!failure) return;
  if (stream.closed && stream.plan.hasTeardown) stream.teardowns.failedLate(failure.reason);
  throw failure.reason;
}

/**
 * Makes a slot forget a stream, after the `teardown` that it still owes. `urgent` says that the stream's code may be
 * what holds the thread. `done` is not called if the thread is lost first.
 */
export function closeAt(slot: WorkerSlot, stream: PoolStream, urgent: boolean, done: () => void): void {
  const finishFollows = slot.owedTeardowns.has(stream);
  slot.streams.delete(stream);
  slot.ask({ type: 'close', stream: stream.id, finishFollows }, urgent, () => {
    if (finishFollows) void finishAt(slot, stream).catch(stream.teardowns.failedLate).then(done);
    else done();
  });
}
