import { openClosure } from '../../closure/read/sent-closure.js';
import type { SentClosure } from '../../core/plan/closure.js';
import type { Segment } from '../../core/plan/job.js';
import { TASK_ROLES, type Plan, type TaskRole } from '../../core/plan/plan.js';
import type { TaskFunction } from '../../core/plan/task.js';
import { warnOnce } from '../../core/warn.js';
import type { RunReply, WireStep } from '../../worker/run/protocol.js';

// What a pool does with the closures of its streams.

export interface StreamWithClosure {
  readonly plan: { readonly closure?: SentClosure };
  /** The slots that have not compared all of its closure since their last job. */
  readonly unchecked: Set<unknown>;
}

/** A stream has a closure if any of its tasks is inline, and scopes can be read. */
export function closureFor(plan: Plan): SentClosure | undefined {
  const tasks = inlineTasksOf(plan).map(({ task }) => task);
  return tasks.length > 0 ? openClosure(tasks) : undefined;
}

/** Puts the inline tasks into `wire` as they are now. `onClosure` is told first if they use anything around them. */
export function readTasks(plan: Plan, wire: WireStep[], closure?: SentClosure, onClosure?: () => void): void {
  const inline = inlineTasksOf(plan);
  const tasks = inline.map(({ task }) => task);
  closure?.readTasks(tasks, onClosure).forEach((source, place) => {
    const { step, role } = inline[place];
    wire[step] = { ...wire[step], [role]: source };
  });
}

/** Acts on what a slot's reply says of the closure. `segments` are the reply's own, unpacked. */
export function noteReply(stream: StreamWithClosure, slot: unknown, reply: RunReply, segments: Segment[]): void {
  const { warning, needsCheck } = reply;
  if (warning) warnOnce(warning);
  // A job that did not run says nothing of the closure.
  if (needsCheck || segments.length === 0) stream.unchecked.add(slot);
  else stream.unchecked.delete(slot);
  for (const { failure } of segments) if (failure) stream.plan.closure?.placeStack(failure.error);
}

function inlineTasksOf({ steps }: Plan): { step: number; role: TaskRole; task: TaskFunction }[] {
  return steps.flatMap((each, step) =>
    TASK_ROLES.flatMap((role) => (typeof each[role] === 'function' ? { step, role, task: each[role] } : [])),
  );
}
