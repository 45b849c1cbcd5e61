import type { TaskRef } from './task.js';

/** What a step does with an item, as far as the engine and the executors need to know. It is plain data. */
export interface StepType {
  /** A worker finds the step's class by it. */
  readonly name: 'map' | 'filter' | 'flatMap' | 'reduce' | 'inPlace' | 'read' | 'encode';
  /** It gives exactly one value for each item. */
  readonly keepsIndexes?: boolean;
  /** Its values are some of its items. */
  readonly passesItems?: boolean;
  /** It may give any number of values for an item. */
  readonly expands?: boolean;
  /** It gives one value for a run of items, so the cuts can show in the result. */
  readonly folds?: boolean;
  /** Its operands are shared arrays, which it reads and writes, so no items travel. */
  readonly writesInPlace?: boolean;
}

/** One operator's part of a plan, with its tasks given as `T`. */
export interface PlanStep<T = TaskRef> {
  readonly type: StepType;
  readonly task: T;
  readonly setup?: T;
  readonly teardown?: T;
  /** For a fold by key. */
  readonly key?: T;
  /** For a fold whose identity is made by a function, in place of its operand. */
  readonly makeIdentity?: T;
  readonly context: unknown;
  /** For a fold, its identity. In place, the input and the output. */
  readonly operands: readonly unknown[];
  readonly outputCapacity: number;
  /** Whether a job goes on after an item has failed. */
  readonly recovers: boolean;
  readonly ordered: boolean;
  readonly abortable?: boolean;
  readonly transfer?: boolean | 'results';
}

/** The fields of a step that hold a task. */
export const TASK_ROLES = ['task', 'setup', 'teardown', 'key', 'makeIdentity'] as const;
export type TaskRole = (typeof TASK_ROLES)[number];

/** All that is constant over one stream. An executor sends it to each worker once. */
export interface Plan {
  /** Each step's values are the items of the next. */
  readonly steps: readonly PlanStep[];
  /** These two are for a plan of one step. */
  readonly timeout?: number;
  readonly partitioned?: boolean;
}

/** A job covers what would be several slices of a later step, so such a step may give this many times its capacity. */
const LATER_OUTPUT_FACTOR = 4;

/** How many values a job may hold, if it runs these steps. */
export function outputRoomOf(steps: readonly Pick<PlanStep, 'type' | 'outputCapacity'>[]): number {
  return steps.reduce(
    (room, { type, outputCapacity }, place) =>
      type.expands ? Math.min(room, outputCapacity * (place > 0 ? LATER_OUTPUT_FACTOR : 1)) : room,
    Infinity,
  );
}

/** How many of these steps, from the first, pass on the very items that they get. */
export function countPassingSteps(steps: readonly Pick<PlanStep, 'type'>[]): number {
  const place = steps.findIndex(({ type }) => !type.passesItems);
  return place < 0 ? steps.length : place;
}

/** True if the next step's items have the same indexes as this one's. */
export function keepsIndexes({ type, ordered, recovers }: Pick<PlanStep, 'type' | 'ordered' | 'recovers'>): boolean {
  return type.keepsIndexes === true && ordered && !recovers;
}
