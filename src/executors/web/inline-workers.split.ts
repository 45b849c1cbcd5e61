import type { WorkerSource } from './worker-source.js';

/** A page whose tasks are all in worker files never loads the embedded worker. */
export async function inlineWorkers(): Promise<WorkerSource> {
  return (await import('./embedded-workers.js')).embeddedWorkers;
}
