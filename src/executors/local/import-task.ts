import { createRequire } from 'node:module';
import { runInThisContext } from 'node:vm';
import type { ModuleRef, TaskFunction } from '../../core/plan/task.js';
import { fileOf } from '../../platform/files.js';
import { loadFailure, taskOf } from '../../worker/load/modules/module-task.js';
import { loadModuleTask, type LoadedModule } from '../../worker/load/modules/node-modules.js';
import { applicationBase } from '../../platform/application.js';

/** Loads a module task on the calling thread. */
export function importTask({ url, name }: ModuleRef): TaskFunction | Promise<TaskFunction> {
  const loaded = isUnderJest() ? requireThroughJest(url) : undefined;
  return loaded ? taskOf(loaded.exported, url, name) : loadModuleTask(url, name, applicationBase());
}

/** A child process inherits jest's variable, but only jest itself runs code in a realm of its own. */
function isUnderJest(): boolean {
  return Boolean(process.env.JEST_WORKER_ID) && Error !== runInThisContext('Error');
}

/** Jest's own `require` applies the project's transforms, mocks and coverage, and needs no waiting. */
function requireThroughJest(url: string): LoadedModule | undefined {
  try {
    const file = fileOf(url);
    return { exported: createRequire(file)(file) };
  } catch (cause) {
    // None of such a module has run, so Node can still load it.
    if (isUntransformedEsModule(cause)) return undefined;
    throw loadFailure(url, cause);
  }
}

function isUntransformedEsModule(requireError: unknown): boolean {
  const { name, code } = Object(requireError) as { name?: unknown; code?: unknown };
  return name === 'SyntaxError' || String(code).startsWith('ERR_REQUIRE_');
}
