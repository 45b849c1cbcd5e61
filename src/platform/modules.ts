import { createRequire } from 'node:module';
import { runInThisContext } from 'node:vm';
import type { ModuleRef, TaskFunction } from '../core/jobs/task.js';
import { exportOf, loadFailure } from '../worker/load/modules/module-task.js';
import { fileOf, loadModuleTask } from '../worker/load/modules/node-modules.js';
import { applicationBase } from './application.js';

/** Loads a module task on the calling thread. */
export function importTask({ url, name }: ModuleRef): TaskFunction | Promise<TaskFunction> {
  const loaded = requireThroughJest(url);
  return loaded ? exportOf(loaded.exported, url, name) : loadModuleTask(url, name, applicationBase());
}

/** Under jest, `require` is jest's own, which applies the project's transforms, mocks and coverage, and needs no waiting. */
function requireThroughJest(url: string): { exported: unknown } | undefined {
  // A child process inherits the variable, but only jest runs code in a realm of its own.
  if (!process.env.JEST_WORKER_ID || Error === runInThisContext('Error')) return undefined;
  try {
    const file = fileOf(url);
    return { exported: createRequire(file)(file) };
  } catch (cause) {
    const { name, code } = Object(cause) as { name?: string; code?: string };
    // Jest cannot require an ES module that nothing transforms. None of it has run, and Node can load it.
    if (name === 'SyntaxError' || code?.toString().startsWith('ERR_REQUIRE_')) return undefined;
    throw loadFailure(url, cause);
  }
}
