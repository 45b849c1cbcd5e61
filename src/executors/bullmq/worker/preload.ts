import type { Executor } from '../../../core/plan/executor.js';
import { newJob } from '../../../core/plan/job.js';
import { MAP } from '../../../steps/types.js';
import { LocalStream } from './local-stream.js';

/** Loads the module in every thread, so that a broken one stops the worker before it can fail anyone's stream. */
export async function preload(pool: Executor, url: string, threads: number): Promise<void> {
  // `then` is never a task, so nothing runs. Only the failure of a module that did not load has a cause.
  const task = { url, name: 'then' };
  const step = { type: MAP, task, context: undefined, operands: [], outputCapacity: 1, recovers: false, ordered: true };
  const stream = new LocalStream(pool, { steps: [step] }, threads);
  const load = async (): Promise<void> => {
    const [segment] = (await stream.run(newJob(0, [0], { budgetMs: Infinity, budgetBytes: Infinity }))).segments;
    // A thread that died as it loaded gives no segment. The pool fails the stream if that goes on.
    if (!segment) return load();
    if ('cause' in Object(segment.failure?.error)) throw segment.failure?.error;
  };
  await Promise.all(Array.from({ length: threads }, load)).finally(() => stream.close());
}
