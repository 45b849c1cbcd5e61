import { checkExecutor, makeExecutor, type Executor } from '../core/plan/executor.js';
import { cores } from '../platform/cores.js';
import { threadBackend } from './threads/backend.js';

// On the global object, so that the ESM and the CommonJS build share one pool and one choice.
// The number changes with that of an executor's own key, so that releases that cannot share executors do not.
const CHOSEN = /* @__PURE__ */ Symbol.for('rxjs-parallel.chosen2');
const SHARED = /* @__PURE__ */ Symbol.for('rxjs-parallel.pool2');
const registry = globalThis as { [CHOSEN]?: Executor; [SHARED]?: Executor };

/** The shared pool releases a thread that has had no stream for this long. */
const SHARED_IDLE_MS = 30_000;

/**
 * Makes `executor` the one for every later subscription that names none. `undefined` goes back to the shared pool.
 *
 * @example
 * setDefaultExecutor(threadPool({ threads: 4 }));
 */
export function setDefaultExecutor(executor: Executor | undefined): void {
  registry[CHOSEN] = executor === undefined ? undefined : checkExecutor('setDefaultExecutor', executor);
}

export function defaultExecutor(): Executor {
  return (
    registry[CHOSEN] ??
    (registry[SHARED] ??= makeExecutor(threadBackend({ threads: cores(), idleTimeout: SHARED_IDLE_MS }, {})))
  );
}
