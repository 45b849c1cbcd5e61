import { ChangeWatch } from '../read/watch/change-watch.js';
import { REFUSALS } from '../read/watch/refusals.js';
import { TASK_PART, type Closure } from '../../core/jobs/closure.js';
import type { TaskFunction } from '../../core/jobs/task.js';
import { unusableObject } from '../text/inline-task.js';
import type { LoadedTask } from '../../core/jobs/loaded-task.js';
import { hostAt } from '../../worker/load/node-tasks.js';
import { ClosureBuilder } from './closure-builder.js';
import { findLoadedParts } from './loaded-parts.js';
import { preloadModules } from './modules.js';

/**
 * By the fault handler of a stage: the values that its closures have made, by identity. A task and its `setup` must
 * have the same classes and objects, or `instanceof` and `===` would fail between them.
 */
const sharedByStage = new WeakMap<object, Map<number | undefined, unknown>>();

/** Makes a task with a closure callable, with copies of its own for one stream. */
export function loadClosure(
  closure: Closure,
  base: string,
  onFault: (error: unknown) => void,
): LoadedTask | Promise<LoadedTask> {
  const build = (): LoadedTask => buildTask(closure, base, onFault);
  return preloadModules(closure, base)?.then(build) ?? build();
}

function buildTask(closure: Closure, base: string, onFault: (error: unknown) => void): LoadedTask {
  const { parts, data } = closure;
  const loaded = findLoadedParts(closure);
  const shared = sharedByStage.get(onFault) ?? new Map<number | undefined, unknown>();
  sharedByStage.set(onFault, shared);
  const builder = new ClosureBuilder(closure, loaded, shared, (file) => hostAt(base, file), onFault);
  builder.failureOf(TASK_PART)?.();
  const task = builder.valueOf(TASK_PART) as TaskFunction;
  for (const [id, value] of builder.values) {
    const part = parts[id];
    const isPartial = part.kind === 'object' && part.isPartial;
    if (part.identity !== undefined && !isPartial) shared.set(part.identity, value);
  }
  const watch = new ChangeWatch({
    parts,
    values: builder.values,
    ids: [...builder.values.keys()].filter((id) => !builder.borrowed.has(id)),
    bytes: data.bytes,
    hasLiveVariables: (id) => loaded.has(id),
    refusal: REFUSALS.changedByTask,
  });
  const part = parts[TASK_PART];
  const usesThis = part.kind === 'function' && part.code.usesThis;
  const outerThis = unusableObject(() => builder.fail([...part.way, 'this'], REFUSALS.outerThis));
  return { call: usesThis ? task.bind(outerThis) : task, checkUnchanged: (final) => watch.check(final) };
}
