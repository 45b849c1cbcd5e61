import { ChangeWatch } from '../../../capture/watch/change-watch.js';
import { REFUSALS } from '../../../capture/watch/refusals.js';
import type { Closure } from '../../../core/jobs/closure.js';
import type { TaskFunction } from '../../../core/jobs/task.js';
import { tripwire } from '../inline/inline-task.js';
import type { LoadedTask } from '../loaded-task.js';
import { hostAt } from '../node-tasks.js';
import { ClosureBuilder } from './closure-builder.js';
import { findLoadedParts } from './loaded-parts.js';
import { preloadModules } from './modules.js';

const TASK = 0;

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
  const builder = new ClosureBuilder(closure, loaded, (file) => hostAt(base, file), onFault);
  builder.failureOf(TASK)?.();
  const task = builder.valueOf(TASK) as TaskFunction;
  const watch = new ChangeWatch({
    parts,
    values: builder.values,
    bytes: data.bytes,
    hasLiveVariables: (id) => loaded.has(id),
    refusal: REFUSALS.changedByTask,
  });
  const part = parts[TASK];
  const usesThis = part.kind === 'function' && part.code.usesThis;
  const outerThis = tripwire(() => builder.fail([...part.way, 'this'], REFUSALS.outerThis));
  return { call: usesThis ? task.bind(outerThis) : task, checkUnchanged: (final) => watch.check(final) };
}
