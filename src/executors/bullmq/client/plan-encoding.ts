import { pack, type Packed } from '../../../codec/pack.js';
import { ParallelError } from '../../../codec/parallel-error.js';
import type { Plan } from '../../../core/plan/job.js';
import type { ModuleRef, TaskRef } from '../../../core/plan/task.js';
import { moduleName, type StoredPlan } from '../common/protocol.js';
import { findProcessBound, hasObjectWithoutPrototype, processBoundError, toBytes } from '../common/values.js';

/** A `newFeature` that a plan and a slice may both have. */
export const NO_PROTOTYPE_FEATURE = 'an object with no prototype';

export interface EncodedPlan {
  readonly bytes: Buffer;
  /** Absent for a file source, whose jobs go to the module of the stage after it. */
  readonly module?: string;
  readonly export: string;
  /** What it has that a worker of the first version lacks. */
  readonly newFeature?: string;
}

/** Throws for a plan that a cluster cannot run. A transform in place goes as a map of copies. */
export function encodePlan(plan: Plan): EncodedPlan {
  const { kernel, parser, recovers, timeout, abortable } = plan;
  if (plan.partitioned) {
    throw cannotRun(
      'partitionBy, because any worker may take any slice, so state cannot be kept by key',
      'Run this stage on a threadPool',
    );
  }
  const task = parser ? undefined : checkModuleTask('task', plan.task);
  const module = task && moduleName(task.url);
  const setup = plan.setup && exportOfModule('setup', plan.setup, module);
  const teardown = plan.teardown && exportOfModule('teardown', plan.teardown, module);
  const data = packData(plan);
  const stored: StoredPlan = {
    kernel: kernel === 'inPlace' ? 'map' : kernel,
    data,
    recovers,
    timeout,
    setup,
    teardown,
    abortable,
  };
  return { bytes: toBytes(stored), module, export: (task ?? parser)?.name ?? '', newFeature: newFeatureOf(stored) };
}

function newFeatureOf(plan: StoredPlan): string | undefined {
  if (plan.kernel === 'parse') return 'a file source';
  if (plan.setup !== undefined) return 'setup';
  if (plan.teardown !== undefined) return 'teardown';
  if (plan.abortable) return 'abortable';
  return hasObjectWithoutPrototype(plan.data) ? NO_PROTOTYPE_FEATURE : undefined;
}

function checkModuleTask(role: string, task: TaskRef): ModuleRef {
  if (typeof task !== 'function' && task.url !== '') return task;
  throw cannotRun(
    `an inline ${role}, because workers take no code from the queue`,
    'Export it from a module, pass it as workerModule(url).name, and start the workers with that module',
  );
}

function exportOfModule(role: string, task: TaskRef, module: string | undefined): string {
  const { url, name } = checkModuleTask(role, task);
  if (moduleName(url) === module) return name;
  throw cannotRun(
    `a ${role} from the module "${moduleName(url)}", because a worker serves one module`,
    `Export it from the task's module, "${module}"`,
  );
}

function cannotRun(what: string, remedy: string): ParallelError {
  return new ParallelError('ERR_TASK_LOAD', `bullmqExecutor cannot run ${what}. ${remedy}.`);
}

function packData({ kernel, context, operands }: Plan): Packed {
  const values = kernel === 'reduce' ? [context, ...operands] : [context];
  let data: Packed;
  try {
    data = pack(values, 0, values.length, []);
  } catch (error) {
    const { message, itemIndex } = error as ParallelError;
    const culprit = itemIndex ? 'identity' : 'context';
    throw new ParallelError('ERR_NOT_CLONEABLE', `The ${culprit} cannot be copied. ${message}`);
  }
  const className = findProcessBound(data);
  if (className)
    throw processBoundError(className, kernel === 'reduce' ? 'the context or the identity' : 'the context');
  return data;
}
