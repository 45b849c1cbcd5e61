import { pack } from '../../codec/pack.js';
import { ParallelError } from '../../codec/parallel-error.js';
import { sourceOf, type InlineSource, type PreparedTask } from '../../core/jobs/task-source.js';
import type { TaskFunction } from '../../core/jobs/task.js';
import { possibleNames } from '../syntax/possible-names.js';
import { ClosureDraft } from './closure-draft.js';
import { ClosureReader } from './closure-reader.js';
import { planFileLoads } from './file-loads.js';
import { extentOf } from './modules/origin.js';
import { adoptPackageOfTask } from './modules/scripts.js';
import { syntaxOfFunction } from '../syntax/parser.js';
import { isHelper, isSentGlobal, meaningOf, type Examined } from './variables.js';
import { ChangeWatch } from './watch/change-watch.js';
import { inspectorSession, internalsOf, scopeWith, type Internals } from './watch/inspector.js';
import { REFUSALS } from './watch/refusals.js';

/** `import.meta`, and `import()` of a relative path, mean something only in the task's own file. */
const MAY_NAME_OWN_FILE = /\bimport\s*(\.|\(\s*['"`]\.)/;

/** The names around a function never change, so one that has no closure need not be examined again. */
const withoutClosure = new WeakMap<TaskFunction, PreparedTask>();

/** Reads an inline task, with the values that it uses from the code around it. */
export function captureTask(task: TaskFunction): PreparedTask {
  const { source } = sourceOf(task) as InlineSource;
  // A worker refuses each outer variable of a task that is sent as its text alone.
  if (!inspectorSession()) return { source: { source } };
  const known = withoutClosure.get(task);
  if (known && Object.keys(task).length === 0) return known;
  const internals = internalsOf(task);
  const syntax = mayHaveClosure(task, source, internals) ? syntaxOfFunction(task) : undefined;
  if (!syntax || !hasClosure({ callable: task, syntax, internals })) {
    // Finding the file takes tens of milliseconds the first time, which only a task that throws has a use for.
    const origin = /\bthrow\b/.test(source) ? extentOf(task, internals)?.origin : undefined;
    const prepared = { source: origin ? { source, origin } : { source } };
    withoutClosure.set(task, prepared);
    return prepared;
  }
  adoptPackageOfTask(internals);
  return readClosure(source, task.name, { callable: task, syntax, internals, extent: extentOf(task, internals) });
}

/** A test without the parser. It is true for every task that has a closure, and for a few others. */
function mayHaveClosure(task: TaskFunction, source: string, internals: Internals): boolean {
  if (MAY_NAME_OWN_FILE.test(source) || Object.keys(task).length > 0) return true;
  return possibleNames(source).some((name) => {
    const scope = scopeWith(name, internals);
    return scope ? !isHelper(name, scope[name], source) : isSentGlobal(name);
  });
}

function hasClosure(task: Examined): boolean {
  const isCaptured = (name: string): boolean => {
    const meaning = meaningOf(name, task);
    if (typeof meaning === 'string') return false;
    return (
      meaning.home !== 'self' || Object.keys(task.callable).length > 0 || scopeWith(name, task.internals) !== undefined
    );
  };
  return task.syntax.code.usesImport || [...task.syntax.freeNames.keys()].some(isCaptured);
}

/** A package may compare an argument with an object that it exports, which a copy would never equal. */
function nameExportedData({ parts, values, libraries }: ClosureDraft): void {
  const usedModules = new Set(parts.map((part) => part.kind === 'library' && part.module));
  parts.forEach((part, id) => {
    if (part.kind !== 'data') return;
    const library = libraries.findKnown(values.get(id) as object);
    if (library && usedModules.has(library.module)) part.library = library;
  });
}

function readClosure(source: string, name: string, task: Examined): PreparedTask {
  const draft = new ClosureDraft();
  try {
    new ClosureReader(draft, task).readTask(name);
    const { parts, values } = draft;
    const loads = planFileLoads(draft);
    nameExportedData(draft);
    const data = pack(draft.data, 0, draft.data.length, []);
    const watch = new ChangeWatch({
      parts,
      values,
      ids: [...values.keys()],
      bytes: data.bytes,
      hasLiveVariables: () => true,
      refusal: REFUSALS.changedByCaller,
    });
    return { source: { source, closure: { parts, data, loads } }, checkUnchanged: (final) => watch.check(final) };
  } catch (cause) {
    const last = draft.parts.at(-1)?.way[1];
    throw new ParallelError(
      'ERR_NOT_SELF_CONTAINED',
      `What the task uses from the code around it could not be read${last ? `, at or after "${last}"` : ''}: ` +
        `${(cause as Error | undefined)?.message}. ` +
        'Pass data through the context option, or use a module task (workerModule).',
      { cause },
    );
  }
}
