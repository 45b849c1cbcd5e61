import { linkingCodec } from '../../closure/links/linking-codec.js';
import { openClosure } from '../../closure/read/sent-closure.js';
import { threadCodec } from '../../codec/buffers.js';
import type { FastCodec } from '../../codec/pack.js';
import type { SentClosure } from '../../core/plan/closure.js';
import type { FusedSegment, Plan } from '../../core/plan/job.js';
import type { TaskFunction } from '../../core/plan/task.js';
import { warn } from '../../core/warn.js';
import type { RunReply, WirePlan } from '../../worker/run/protocol.js';

// What a pool of Node's threads does with the closures of its streams.

const TASK_ROLES = ['task', 'setup', 'teardown'] as const;

export interface StreamWithClosure {
  readonly plan: { readonly closure?: SentClosure; readonly codec?: FastCodec };
  /** The slots that have not compared all of its closure since their last job. */
  readonly unchecked: Set<unknown>;
}

/** Every worker finds the same, in every stream of a task. */
const givenWarnings = new Set<string>();

/** A stream has a closure if any of its tasks is inline, and scopes can be read. */
export function closureFor(plan: Plan): SentClosure | undefined {
  return inlineRolesOf(plan).length > 0 ? openClosure() : undefined;
}

/** Puts the inline tasks into `wire` as they are now. `onClosure` is told first if they use anything around them. */
export function readTasks(plan: Plan, wire: WirePlan, closure?: SentClosure, onClosure?: () => void): void {
  const roles = inlineRolesOf(plan);
  const tasks = roles.map((role) => plan[role] as TaskFunction);
  closure?.readTasks(tasks, onClosure).forEach((source, place) => (wire[roles[place]] = source));
}

export function codecOf(closure?: SentClosure): FastCodec | undefined {
  return closure ? linkingCodec([closure]) : threadCodec;
}

/** `streams` begins with the job's own, and goes on with its followers. */
export function codecFor(streams: readonly StreamWithClosure[]): FastCodec | undefined {
  const closures = streams.map(({ plan }) => plan.closure);
  return closures.slice(1).some(Boolean) ? linkingCodec(closures) : streams[0].plan.codec;
}

/** Acts on what a slot's reply says of the closures. `segments` are the reply's own, unpacked. */
export function noteReply(
  streams: readonly StreamWithClosure[],
  slot: unknown,
  reply: RunReply,
  segments: FusedSegment[],
): void {
  const { warning, checked } = reply;
  if (warning && !givenWarnings.has(warning)) warn(warning);
  if (warning) givenWarnings.add(warning);
  streams.forEach(({ unchecked }, place) => (checked?.[place] ? unchecked.delete(slot) : unchecked.add(slot)));
  placeStacks(streams, segments);
}

function placeStacks(streams: readonly StreamWithClosure[], segments: FusedSegment[]): void {
  for (const { failure, fused } of segments) {
    if (failure) streams[0].plan.closure?.placeStack(failure.error);
    if (fused) placeStacks(streams.slice(1), fused);
  }
}

function inlineRolesOf(plan: Plan): (typeof TASK_ROLES)[number][] {
  return plan.parser ? [] : TASK_ROLES.filter((role) => typeof plan[role] === 'function');
}
