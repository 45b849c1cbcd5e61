import { Closure } from '../../closure/build/built-closure.js';
import { refuse, REFUSALS } from '../../closure/parts/refusals.js';
import { evaluateAt } from '../../closure/text/compile-at.js';
import { loadTextTask, notSelfContained, type InlineHost } from '../../closure/text/inline-task.js';
import type { BuiltClosure } from '../../core/plan/closure.js';
import type { TaskLoader } from '../../core/plan/loaded-task.js';
import type { TaskFunction } from '../../core/plan/task.js';
import { otherRuntime } from '../../platform/application.js';
import { loadClosureFile } from './closure-files.js';
import { hostAt } from './inline-host.js';
import { loadModuleTask } from './modules/node-modules.js';

/** Loads the tasks in a Node worker that are not a part of their stream's closure. */
export const nodeLoader: TaskLoader = (task, base, onFault) => {
  if ('url' in task) return loadModuleTask(task.url, task.name, base).then((call) => ({ call }));
  const compile: InlineHost['compile'] = (before, text, after) =>
    evaluateAt(task.origin, `(function(){${before}`, text, `${after}})`) as TaskFunction;
  return loadTextTask(
    task,
    base,
    () => ({ ...hostAt(base), compile }),
    onFault,
    task.hasNoClosure ? refuseAssignment : refuseOuterName,
  );
};

function refuseOuterName(name: string): Error {
  const runtime = otherRuntime();
  return notSelfContained(name, runtime && `this runtime (${runtime}), only in Node`);
}

/** Reading a name that nothing declares is a plain ReferenceError, as it is under `map`. */
function refuseAssignment(name: string, isAssigned?: boolean): Error | undefined {
  return isAssigned ? refuse(['', name], REFUSALS.undeclared) : undefined;
}

export function openClosure(tables: readonly unknown[], base: string, onFault: (error: unknown) => void): BuiltClosure {
  const closure = new Closure(
    { hostAt: (file) => hostAt(base, file), loadFile: (module) => loadClosureFile(module, base) },
    onFault,
  );
  closure.add(tables);
  return closure;
}
