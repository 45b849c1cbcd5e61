import { ParallelError } from '../../codec/parallel-error.js';
import type { BuiltInRef, TaskFunction, TaskRef } from './task.js';

/** A task as it is sent to a worker: an inline task's text, or where to find another. */
export type TaskSource = InlineSource | { url: string; name: string } | BuiltInRef;

export interface InlineSource {
  /** The task's own text. */
  source: string;
  /** Set if it is a value of its stream's closure. Otherwise it is made from its text alone. */
  position?: number;
  /** True if it is known to use nothing around it. */
  hasNoClosure?: boolean;
  origin?: Origin;
}

/** Where a function is written. Lines and columns count from 0. */
export interface Origin {
  /** A path, or the name of a script that has no file. */
  file: string;
  line: number;
  column: number;
  /** For compiled code: places in the script, in order, each with the `file:line:column` that it was compiled from. */
  sourcePlaces?: [line: number, column: number, source: string][];
}

/** Throws `ERR_NOT_SELF_CONTAINED` for a function that cannot be sent. One with no text needs a closure to go in. */
export function sourceOf(task: TaskRef, hasClosure = false): TaskSource {
  if (typeof task !== 'function') return 'url' in task ? { url: task.url, name: task.name } : task;
  const source = Function.prototype.toString.call(task);
  const reason = whyUnsendable(task, source, hasClosure);
  if (!reason) return { source };
  throw new ParallelError(
    'ERR_NOT_SELF_CONTAINED',
    `The task${task.name && ` "${task.name}"`} cannot be sent to a worker, because it is ${reason}.`,
  );
}

/** True for a function's text that may lead to a module or to the global object, where a value can outlast its job. */
export function mayReachSharedState(text: string): boolean {
  // A closure's text has `$mport` in place of `import`.
  return /mport|require|global|process|self/.test(text);
}

function whyUnsendable(task: TaskFunction, source: string, hasClosure: boolean): string | undefined {
  if (!hasClosure && /\{\s*\[native code\]\s*\}$/.test(source)) {
    const [kind, remedy] = /^bound /.test(task.name)
      ? ['bound', 'Pass its data as context']
      : ['native', 'Wrap it, as in (x) => Math.sqrt(x)'];
    return `a ${kind} function, which has no source text. ${remedy}, or use a module task (workerModule)`;
  }
  if (/^class\b(?!\$|\s*\()/.test(source)) return 'a class. Pass a function, or use a module task (workerModule)';
  if ('_isMockFunction' in task) return 'a mock, which records its calls on this thread. Run it with inlineExecutor()';
  return undefined;
}
