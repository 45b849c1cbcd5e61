import { ParallelError } from '../../codec/parallel-error.js';
import { TASK_ROLES } from '../../core/plan/plan.js';
import type { Backend } from '../../core/plan/executor.js';
import type { TaskRef } from '../../core/plan/task.js';
import { outsideZone } from '../../core/async-context.js';
import type { PoolLimits } from '../pool/types.js';
import { inlineWorkers } from '../web/inline-workers.js';
import { startPool } from '../web/start-pool.js';

type Spawn = () => unknown;

/**
 * Pools of Web Workers: one for inline tasks, and one for each worker file. The browser build has this for
 * `backend.ts`.
 */
export function threadBackend(limits: PoolLimits): Backend {
  const inline: Backend = startPool(limits, inlineWorkers);
  const pools = new Set([inline]);
  const bySpawn = new WeakMap<Spawn, Backend>();
  // A component may call workerModule each time that it is made. The workers of a module go when nothing can name it.
  const forgotten = new FinalizationRegistry<Backend>((pool) => pools.delete(pool) && void pool.shutDown());

  const poolOf = (spawn: Spawn): Backend => {
    let pool = bySpawn.get(spawn);
    if (!pool) {
      pool = filePool(limits, new WeakRef(spawn));
      pools.add(pool);
      bySpawn.set(spawn, pool);
      forgotten.register(spawn, pool);
    }
    return pool;
  };
  const groupOf = (task: TaskRef): Backend => ('spawn' in task && task.spawn ? poolOf(task.spawn) : inline);
  return {
    groupOf,
    files: { areNear: true },
    open(plan, client) {
      for (const step of plan.steps) {
        const role = TASK_ROLES.find((each) => step[each] && groupOf(step[each]) !== groupOf(step.task));
        const message = `The ${role} cannot run beside the task. Take both from one worker file, or make both inline.`;
        if (role) throw new ParallelError('ERR_TASK_LOAD', message);
      }
      return groupOf(plan.steps.at(-1)!.task).open(plan, client);
    },
    shutDown: () => outsideZone(() => Promise.all([...pools].map((pool) => pool.shutDown())).then(() => undefined)),
  };
}

/** While a stream runs, its task keeps `spawn` alive. */
function filePool(limits: PoolLimits, spawn: WeakRef<Spawn>): Backend {
  return startPool(limits, {
    start: () => spawn.deref()?.(),
    remedy: "Check that its file loads, and calls serveTasks from 'rxjs-parallel/worker'.",
  });
}
