import type { TaskFunction } from '../../core/plan/task.js';
import type { LoadedTask } from '../../core/plan/loaded-task.js';

type FaultHandler = (error: unknown) => void;

/** An inline task that has been compiled. One stream uses it at a time. */
interface Compiled {
  readonly key: string;
  task?: TaskFunction;
  /** The handler of the stream that uses it now. */
  onFault?: FaultHandler;
}

const MAX_UNUSED = 16;
/** Those that no stream uses. They are held weakly, so the next full collection takes them. */
const unused: WeakRef<Compiled>[] = [];
let copies = 0;

/** The task that an earlier stream with the same `key` has left, with its machine code, or else a new one. */
export function compileOrReuse(
  key: string,
  compile: (onFault: FaultHandler) => TaskFunction,
  onFault: FaultHandler,
): LoadedTask {
  const place = unused.findIndex((entry) => entry.deref()?.key === key);
  const compiled = place < 0 ? { key } : (unused.splice(place, 1)[0].deref() as Compiled);
  compiled.onFault = onFault;
  const call = (compiled.task ??= compile(forwardFaults(compiled)));
  return { call, release: () => keepForReuse(compiled, call) };
}

/** The task keeps this handler, so it is made where it can reach nothing of a stream. */
function forwardFaults(compiled: Compiled): FaultHandler {
  return (error) => compiled.onFault?.(error);
}

function keepForReuse(compiled: Compiled, task: TaskFunction): void {
  compiled.onFault = undefined;
  // A task can store a stream's data on itself. Binding would hide that.
  if (Object.keys(task).length > 0 || /^bound /.test(task.name)) return;
  if (unused.unshift(new WeakRef(compiled)) > MAX_UNUSED) unused.pop();
}

/**
 * As `new Function`, but with a text that V8 has not seen. Functions of one text share their feedback and their machine
 * code, which then cannot take the variables around a task as constants.
 */
export function compileAfresh(body: string): (...args: unknown[]) => unknown {
  return new Function(`${body}//${copies++}`) as (...args: unknown[]) => unknown;
}
