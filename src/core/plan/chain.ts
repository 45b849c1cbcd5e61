import type { Observable } from 'rxjs';
import type { Turns } from '../engine/results/turns.js';
import { DEFAULT_OUTPUT_CAPACITY, type Settings } from '../engine/settings.js';
import { checkLimits } from '../pipe/limits.js';
import type { Supply } from '../ranges/slicer.js';
import { backendOf, type Client, type Executor, type Session } from './executor.js';
import type { Job, Segment } from './job.js';
import type { Plan, PlanStep, StepType } from './plan.js';
import type { TaskRef } from './task.js';

/** All in which the operators differ on the calling thread. */
export interface StageKind extends Pick<PlanStep, 'key' | 'makeIdentity'> {
  readonly type: StepType;
  readonly operands?: readonly unknown[];
  /** Turns what the worker sent for the items of `job` into what is emitted. It may cut the segment at a failure. */
  collect?(job: Job, segment: Segment): Segment[];
  /** The same for what `recover` gave. A stage that has this emits once, at its end. */
  recovered?(values: readonly unknown[], index: number): readonly unknown[];
  /**
   * For the first stage: a segment's turn has come. `job` begins with the segment's first item. It may change the
   * values that were handed back to the second stage, and end the stream after them by giving the segment a failure.
   */
  reached?(job: Job, segment: Segment, steps: readonly StepCounts[]): void;
  /** The error to end on, in place of one from an item or from the source, after `emitted` values. */
  explain?(error: unknown, emitted: number): unknown;
}

/** How many items have come to a step, and how many it has finished. Both go on growing. */
export type StepCounts = Readonly<Pick<Turns, 'received' | 'finished'>>;

/** One operator, with its arguments. */
export interface Stage {
  readonly kind: StageKind;
  readonly task: TaskRef;
  readonly settings: Settings;
}

/** For a source that can cut its items to any size. It has its own unit of size. */
export interface Splitting {
  /** The size that one job should have. */
  readonly wantedSize: number;
  /** True if it has plenty for every worker, so that its jobs should run whole unless their values prove dear. */
  readonly hasPlenty?: boolean;
  sizeOf(item: unknown): number;
  /** What an item counts against `capacityBytes`. */
  weigh(item: unknown): number;
  /**
   * Sets `wantedSize`, and gives the number of waiting items that make it up. `sizeFor` is the engine's wish, given
   * the weight of one unit, and `unitMs` how long that takes.
   */
  resize(waiting: Supply<unknown>, sizeFor: (bytes: number) => number, unitMs: number, concurrency: number): number;
}

/** The stages that one subscription runs as one plan, with their source. */
export interface Chain {
  /** A `Supply` is an input that is all there from the start. */
  readonly source: Observable<unknown> | Supply<unknown>;
  readonly splitting?: Splitting;
  readonly stages: readonly Stage[];
  /** Those that say how the input is held, chopped and sent. */
  readonly settings: Settings;
  readonly executor: Executor;
  open(plan: Plan, client: Client): Session;
}

/**
 * By observable, for each that a parallel stage can be joined to: gives the chain that ends with it, for a new
 * subscription. A source is told the executor and the settings of the stage after it.
 */
export const chains = /* @__PURE__ */ new WeakMap<object, (executor: Executor, next: Settings) => Chain>();

/** Whether `stage` can run in the jobs of `chain`, with every one of its settings still holding. */
export function canJoin(chain: Chain, stage: Stage, executor: Executor): boolean {
  const { task, settings } = chain.stages.at(-1)!;
  const { groupOf } = backendOf(executor);
  const group = groupOf?.(stage.task);
  if (chain.executor !== executor || group === undefined || !takesAnyJob(stage.settings)) return false;
  // A source has no task of the user's, and has taken over the concurrency of the stage after it.
  if (chain.splitting && chain.stages.length === 1) return true;
  const isContiguous = settings.policy.kind !== 'jump';
  return isContiguous && groupOf?.(task) === group && [settings, stage.settings].every(sharesJobs);
}

function takesAnyJob(settings: Settings): boolean {
  const { policy, capacity, capacityBytes, outputCapacity, overflow, retries } = settings;
  const defaults = checkLimits(settings.caller, {});
  const anySliceWillDo = policy.kind === 'auto' && policy.max === undefined && policy.targetMs === undefined;
  const hasUsualRoom =
    capacity >= defaults.capacity &&
    capacityBytes >= defaults.capacityBytes &&
    outputCapacity >= DEFAULT_OUTPUT_CAPACITY &&
    overflow === 'buffer';
  // After a death in a later step, finding the item takes a further try.
  return anySliceWillDo && hasUsualRoom && retries > 0 && sharesJobs({ ...settings, concurrency: undefined });
}

/** These settings are about a stage's own jobs, and would not hold for a part of a shared one. */
function sharesJobs({ timeout, partitionBy, concurrency, transfer }: Settings): boolean {
  return timeout === undefined && partitionBy === undefined && concurrency === undefined && transfer !== true;
}

export function planOf({ stages, settings }: Chain): Plan {
  return { steps: stages.map(stepOf), timeout: settings.timeout, partitioned: settings.partitionBy !== undefined };
}

function stepOf({ kind: { type, key, makeIdentity, operands = [] }, task, settings }: Stage): PlanStep {
  const { setup, teardown, context, outputCapacity, recover, ordered, abortable, transfer } = settings;
  const tasks = { task, setup, teardown, key, makeIdentity };
  return { type, ...tasks, context, operands, outputCapacity, recovers: !!recover, ordered, abortable, transfer };
}
