import { linkingCodec } from '../../closure/links/linking-codec.js';
import { threadCodec } from '../../codec/buffers.js';
import type { FastCodec } from '../../codec/pack.js';
import { ParallelError } from '../../codec/parallel-error.js';
import type { BuiltClosure } from '../../core/plan/closure.js';
import type { Failure } from '../../core/plan/job.js';
import type { RunReply } from '../run/protocol.js';
import type { Stage } from '../run/stage.js';

// What a Node worker does with the closures of a job's streams: its own, and then those of its followers. A follower
// that has ended is missing.

export interface StreamWithClosure {
  readonly closure?: BuiltClosure;
  readonly stage: Pick<Stage<unknown>, 'attempt'>;
}

type Streams = readonly (StreamWithClosure | undefined)[];

/** A codec remembers the classes that it has met, so that of a job with no other closure is kept. */
const ownCodecs = new WeakMap<BuiltClosure, FastCodec>();

/** The items may name the values of any of them. One that cannot be built fails its own stream. */
export function buildClosures(streams: Streams): Promise<unknown> | undefined {
  const pending = streams.flatMap((stream) => stream?.stage.attempt(() => stream.closure?.build()) ?? []);
  return pending.length > 0 ? Promise.all(pending) : undefined;
}

export function codecFor(streams: Streams): FastCodec | undefined {
  const closures = streams.map((stream) => stream?.closure);
  const [own, ...others] = closures;
  if (others.some(Boolean)) return linkingCodec(closures);
  if (own && !ownCodecs.has(own)) ownCodecs.set(own, linkingCodec([own]));
  return own ? ownCodecs.get(own) : threadCodec;
}

/**
 * The followers that may be fused. One with another copy of a class would not know the instances of the stages before
 * it, so it gets them by way of the calling thread.
 */
export function fusableFollowers<S extends StreamWithClosure>(streams: readonly (S | undefined)[]): (S | undefined)[] {
  const agrees = ({ closure }: S, place: number): boolean =>
    streams.slice(0, place).every((earlier) => !earlier?.closure || closure?.agreesWith(earlier.closure) !== false);
  return streams.map((stream, place) => (stream && agrees(stream, place) ? stream : undefined)).slice(1);
}

export function withClosureReport(reply: RunReply, streams: Streams): RunReply {
  reply.warning = streams.find((stream) => stream?.closure?.warning)?.closure?.warning;
  reply.checked = streams.map((stream) => stream?.closure?.isChecked !== false);
  return reply;
}

export function unreadableItem(cause: unknown): Failure {
  const message = `An item cannot be rebuilt in a worker: ${(cause as Error).message}. Send plain data in its place.`;
  return { error: new ParallelError('ERR_NOT_CLONEABLE', message), fatal: true };
}
