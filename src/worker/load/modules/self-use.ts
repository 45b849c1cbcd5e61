import { AsyncLocalStorage } from 'node:async_hooks';
import { isMainThread } from 'node:worker_threads';
import { setModuleUseCheck } from '../../../platform/module-use.js';
import { ParallelError } from '../../../codec/parallel-error.js';
import { fileOf } from '../../../platform/files.js';

// A module whose top-level code runs its own tasks would do so again in each worker, and threads would start threads
// without end. A task may still run other tasks of its module: that stops when the task's own logic does.

interface WatchedModule {
  /** True if the code that is running now is the module's top-level code, or was started by it. */
  isTopLevelRunning(): boolean;
  /** Set once the module has tried to run its own tasks. It is kept, because Node evaluates a module only once. */
  refusal?: ParallelError;
}

const watchedByFile = /* @__PURE__ */ new Map<string, WatchedModule>();

/** Calls `load`, and fails if the top-level code of `file` starts a stream of its own tasks in this worker. */
export async function loadRefusingSelfUse<T>(file: string, entryScript: string, load: () => Promise<T>): Promise<T> {
  if (isMainThread) return load();
  const earlierRefusal = watchedByFile.get(file)?.refusal;
  if (earlierRefusal) throw earlierRefusal;

  let loading = true;
  // An entry script often starts its streams from an async `main`, after it has loaded. Following that code slows
  // every promise on Node 20, so other modules are watched only while they load.
  const topLevel = file === entryScript ? new AsyncLocalStorage<true>() : undefined;
  const watched: WatchedModule = { isTopLevelRunning: () => loading || topLevel?.getStore() === true };
  watchedByFile.set(file, watched);
  setModuleUseCheck(refuseSelfUse);
  try {
    const loaded = await (topLevel ? topLevel.run(true, load) : load());
    if (watched.refusal) throw watched.refusal;
    return loaded;
  } finally {
    loading = false;
  }
}

function refuseSelfUse(url: string): void {
  const watched = watchedByFile.get(fileIfAny(url));
  if (!watched?.isTopLevelRunning()) return;
  if (!watched.refusal) {
    watched.refusal = new ParallelError(
      'ERR_TASK_LOAD',
      'the file runs its own tasks as it loads, so each worker would start more threads. ' +
        'Put the code that starts the stream under `if (isMainThread)`, or move the tasks to a file of their own.',
    );
    surviveUncaught(watched.refusal);
  }
  throw watched.refusal;
}

/** The module's stream may have no error handler, and the worker has to live to report the refusal. */
function surviveUncaught(refusal: ParallelError): void {
  process.on('uncaughtException', (error) => {
    const hasOtherHandler = process.listenerCount('uncaughtException') > 1;
    if (error !== refusal && !hasOtherHandler) throw error;
  });
}

/** A URL that names no file is reported by the worker that is asked to load it. */
function fileIfAny(url: string): string {
  try {
    return fileOf(url);
  } catch {
    return '';
  }
}
