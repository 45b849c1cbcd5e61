import type { Packed } from '../../../codec/pack.js';
import { ParallelError } from '../../../codec/parallel-error.js';
import type { Plan, PlanStep, StepType } from '../../../core/plan/plan.js';
import type { BuiltInRef, ModuleRef, TaskRef } from '../../../core/plan/task.js';
import { packData } from '../../wire.js';
import { moduleName, type StoredPlan } from '../common/protocol.js';
import { findProcessBound, hasObjectWithoutPrototype, processBoundError, toBytes } from '../common/values.js';

/** A `newFeature` that a plan and a slice may both have. */
export const NO_PROTOTYPE_FEATURE = 'an object with no prototype';

export interface EncodedPlan {
  readonly bytes: Buffer;
  /** Absent for a file source and a writer, whose jobs go to the module of the stages beside them. */
  readonly module?: string;
  readonly export: string;
  /** What it has that a worker of the first version lacks. */
  readonly newFeature?: string;
}

/** A transform in place goes as a map of copies. */
const KERNELS: Readonly<Partial<Record<StepType['name'], StoredPlan['kernel']>>> = {
  map: 'map',
  filter: 'filter',
  flatMap: 'flatMap',
  reduce: 'reduce',
  inPlace: 'map',
  read: 'parse',
  encode: 'encode',
};

/** Throws for a step that a cluster cannot run. */
export function encodeStep(plan: Plan, step: PlanStep, hasFolder: boolean): EncodedPlan {
  const { recovers, ordered, abortable } = step;
  if (plan.partitioned) {
    throw cannotRun(
      'partitionBy, because any worker may take any slice, so state cannot be kept by key',
      'Run this stage on a threadPool',
    );
  }
  const task = 'builtIn' in step.task ? undefined : checkModuleTask('task', step.task);
  const module = task && moduleName(task.url);
  const setup = step.setup && exportOfModule('setup', step.setup, module);
  const teardown = step.teardown && exportOfModule('teardown', step.teardown, module);
  const data = portableData(step);
  const stored: StoredPlan = {
    kernel: kernelOf(step, hasFolder),
    data,
    recovers,
    ordered,
    timeout: plan.timeout,
    setup,
    teardown,
    key: step.key && exportOfModule('key', step.key, module),
    abortable,
  };
  const name = task ? task.name : (step.task as BuiltInRef).builtIn;
  return { bytes: toBytes(stored), module, export: name, newFeature: newFeatureOf(stored) };
}

/** True for a file source whose blocks go with all their fields. Any other has its settings as its context. */
export function sendsWholeBlocks({ type, context }: PlanStep): boolean {
  return type.name === 'read' && context === undefined;
}

function kernelOf(step: PlanStep, hasFolder: boolean): StoredPlan['kernel'] {
  if (sendsWholeBlocks(step)) return hasFolder ? 'parseFiles' : 'parseBlocks';
  return step.key ? 'reduceBy' : KERNELS[step.type.name]!;
}

function newFeatureOf(plan: StoredPlan): string | undefined {
  if (plan.kernel.startsWith('parse')) return 'a file source';
  if (plan.kernel === 'encode') return 'a writer';
  if (plan.setup !== undefined) return 'setup';
  if (plan.teardown !== undefined) return 'teardown';
  if (plan.abortable) return 'abortable';
  return hasObjectWithoutPrototype(plan.data) ? NO_PROTOTYPE_FEATURE : undefined;
}

function checkModuleTask(role: string, task: TaskRef): ModuleRef {
  if ('url' in task && task.url !== '') return task;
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

function portableData({ type, context, operands }: PlanStep): Packed {
  const data = packData(type.folds ? [context, ...operands] : [context]);
  const className = findProcessBound(data);
  if (className) throw processBoundError(className, type.folds ? 'the context or the identity' : 'the context');
  return data;
}
