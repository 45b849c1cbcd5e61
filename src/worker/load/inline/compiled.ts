import type { TaskFunction } from '../../../core/jobs/task.js';

/** A loaded task. One stream uses it at a time. */
export interface Compiled {
  /** Says which task it is for. */
  readonly key: string;
  task?: TaskFunction;
  /** The present stream's handler for a variable that the task cannot see. */
  onCapture?: (error: unknown) => void;
}

const MAX_SHELVED = 16;
/** Those that no stream uses. They are held weakly, so the next full collection takes them. */
const shelf: WeakRef<Compiled>[] = [];
let copies = 0;

/** What an earlier stream of the same task has left, with its machine code, or else a blank. */
export function unshelve(key: string): Compiled {
  const place = shelf.findIndex((entry) => entry.deref()?.key === key);
  return place < 0 ? { key } : (shelf.splice(place, 1)[0].deref() as Compiled);
}

export function shelve(compiled: Compiled): void {
  compiled.onCapture = undefined;
  // A task can store a stream's data on itself. Binding would hide that.
  if (!compiled.task || Object.keys(compiled.task).length > 0 || /^bound /.test(compiled.task.name)) return;
  if (shelf.unshift(new WeakRef(compiled)) > MAX_SHELVED) shelf.pop();
}

/**
 * As `new Function`, but with a text that V8 has not seen. Functions of one text share their feedback and their machine
 * code, which then cannot take a task, or the variables around it, as constants.
 */
export function compileAfresh(body: string): (...args: unknown[]) => unknown {
  return new Function(`${body}//${copies++}`) as (...args: unknown[]) => unknown;
}
