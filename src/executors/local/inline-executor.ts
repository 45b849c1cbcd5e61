import { includeEngine } from '../../core/engine/start/include-engine.js';
import { makeExecutor, type Executor } from '../../core/plan/executor.js';
import { LocalSession } from './local-session.js';

/**
 * An executor that runs tasks on the calling thread, at once and with no copies, so that closures, breakpoints,
 * mocks and marble tests work.
 *
 * @example
 * beforeAll(() => setDefaultExecutor(inlineExecutor()));
 */
export function inlineExecutor(): Executor {
  includeEngine();
  const teardowns = new Set<Promise<unknown>>();
  return makeExecutor({
    open(plan, client) {
      const local = new LocalSession(plan, client, teardowns);
      return {
        threads: 1,
        depth: 1,
        local: true,
        submit: (job) => local.run(job),
        finish: () => local.finish(),
        close: () => local.close(),
      };
    },
    shutDown: () => Promise.all(teardowns).then(() => undefined),
  });
}
