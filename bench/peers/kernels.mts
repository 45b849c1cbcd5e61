// Each operator's job without this library: with RxJS's own operator, and as a plain loop.
import { concatMap, filter, map, mergeMap, reduce, type OperatorFunction } from 'rxjs';
import type { Emit } from '../harness/measure.mjs';
import type { AnyTask } from '../tasks/load.mjs';

export type KernelName = 'map' | 'filter' | 'flatMap' | 'reduce' | 'async';

interface Kernel {
  operator(task: AnyTask): OperatorFunction<unknown, unknown>;
  /** It uses nothing around it, so that it can be copied as text. */
  loop: (task: AnyTask, items: ArrayLike<unknown>, emit: Emit) => void | Promise<void>;
}

export const kernels: Record<KernelName, Kernel> = {
  map: {
    operator: (task) => map(task),
    loop: (task, items, emit) => {
      for (let k = 0; k < items.length; k++) emit(task(items[k]));
    },
  },
  filter: {
    operator: (task) => filter(task as () => boolean),
    loop: (task, items, emit) => {
      for (let k = 0; k < items.length; k++) if (task(items[k])) emit(items[k]);
    },
  },
  flatMap: {
    operator: (task) => concatMap(task as () => unknown[]),
    loop: (task, items, emit) => {
      for (let k = 0; k < items.length; k++) for (const result of task(items[k]) as unknown[]) emit(result);
    },
  },
  reduce: {
    operator: (task) => reduce(task, 0),
    loop: (task, items, emit) => {
      let total: unknown = 0;
      for (let k = 0; k < items.length; k++) total = task(total, items[k]);
      emit(total);
    },
  },
  async: {
    // `concatMap` would queue the whole array, and its queue is slow when long. The promises settle in order anyway.
    operator: (task) => mergeMap(task as () => Promise<unknown>),
    loop: async (task, items, emit) => {
      for (let k = 0; k < items.length; k++) emit(await task(items[k]));
    },
  },
};

/** Joins the partial results of `reduce`. */
export const addUp = (partials: readonly unknown[]): number => (partials as number[]).reduce((a, b) => a + b, 0);
