import { ParallelError } from '../../codec/parallel-error.js';
import type { BuiltClosure } from '../../core/plan/closure.js';
import type { Failure } from '../../core/plan/job.js';
import { HAS_CLOSURES } from '../../platform/build-flags.js';
import type { RunReply } from '../run/protocol.js';

// What a worker does with the closure of a stream.

export function withClosureReport(reply: RunReply, closure?: BuiltClosure): RunReply {
  if (HAS_CLOSURES && closure?.warning) reply.warning = closure.warning;
  if (HAS_CLOSURES && closure?.isChecked === false) reply.needsCheck = true;
  return reply;
}

export function unreadableItem(cause: unknown): Failure {
  if (!HAS_CLOSURES) return { error: cause, fatal: true };
  const message = `An item cannot be rebuilt in a worker: ${(cause as Error).message}. Send plain data in its place.`;
  return { error: new ParallelError('ERR_NOT_CLONEABLE', message), fatal: true };
}
