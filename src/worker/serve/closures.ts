import { linkingCodec } from '../../closure/links/linking-codec.js';
import { threadCodec } from '../../codec/buffers.js';
import type { FastCodec } from '../../codec/pack.js';
import { ParallelError } from '../../codec/parallel-error.js';
import type { BuiltClosure } from '../../core/plan/closure.js';
import type { Failure } from '../../core/plan/job.js';
import type { RunReply } from '../run/protocol.js';

// What a Node worker does with the closure of a stream.

export function codecOf(closure?: BuiltClosure): FastCodec | undefined {
  return closure ? linkingCodec(closure) : threadCodec;
}

export function withClosureReport(reply: RunReply, closure?: BuiltClosure): RunReply {
  if (closure?.warning) reply.warning = closure.warning;
  if (closure?.isChecked === false) reply.needsCheck = true;
  return reply;
}

export function unreadableItem(cause: unknown): Failure {
  const message = `An item cannot be rebuilt in a worker: ${(cause as Error).message}. Send plain data in its place.`;
  return { error: new ParallelError('ERR_NOT_CLONEABLE', message), fatal: true };
}
