import { ParallelError } from '../../codec/parallel-error.js';
import type { Closure, Origin } from './closure.js';
import type { TaskFunction, TaskRef } from './task.js';

/** A task as it is sent to a worker: an inline task's text, or where to find a module task. */
export type TaskSource = InlineSource | { url: string; name: string };

export interface InlineSource {
  /** The task's own text. */
  source: string;
  /** What it uses from the code around it, if anything. */
  closure?: Closure;
  /** Where a task with no closure is written. */
  origin?: Origin;
}

/** Throws `ERR_NOT_SELF_CONTAINED` for a function whose text is not what it does. */
export function sourceOf(task: TaskRef): TaskSource {
  if (typeof task !== 'function') return { url: task.url, name: task.name };
  const source = Function.prototype.toString.call(task);
  const reason = whyUnsendable(task, source);
  if (!reason) return { source };
  throw new ParallelError(
    'ERR_NOT_SELF_CONTAINED',
    `The task${task.name && ` "${task.name}"`} cannot be sent to a worker, because it is ${reason}.`,
  );
}

function whyUnsendable(task: TaskFunction, source: string): string | undefined {
  if (/\{\s*\[native code\]\s*\}$/.test(source)) {
    const [kind, remedy] = /^bound /.test(task.name)
      ? ['bound', 'Pass its data as context']
      : ['native', 'Wrap it, as in (x) => Math.sqrt(x)'];
    return `a ${kind} function, which has no source text. ${remedy}, or use a module task (workerModule)`;
  }
  if (/^class\b(?!\$|\s*\()/.test(source)) return 'a class. Pass a function, or use a module task (workerModule)';
  if ('_isMockFunction' in task) return 'a mock, which records its calls on this thread. Run it with inlineExecutor()';
  return undefined;
}

/** An inline task, read on the calling thread when its stage gets its first item. */
export interface PreparedTask {
  /** Plain data, which each worker is sent once. */
  readonly source: TaskSource;
  /**
   * Throws `ERR_NOT_SELF_CONTAINED` if the calling thread has changed a value that the task captured. It is called as
   * each job comes back, when it may skip a comparison that costs too much, and with `final` before completion.
   */
  checkUnchanged?(final: boolean): void;
}
