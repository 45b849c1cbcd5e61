// V8 compiles a task differently for each way of calling it, and any of them can be twice as fast as another.
// So the serial program and the peers try all three.
import { from } from 'rxjs';
import { finished, type Emit } from '../harness/measure.mjs';
import type { AnyTask } from '../tasks/load.mjs';
import { kernels, type KernelName } from './kernels.mjs';

/** RxJS's operator, a plain loop, and a plain loop into which the task is not inlined. */
export const CALLERS = ['operator', 'loop', 'apart'] as const;
export type Caller = (typeof CALLERS)[number];
export type RunItems = (items: unknown[], emit: Emit) => void | Promise<void>;

const PRIMING_CALLS = 100;

const callApart = (task: AnyTask, first: unknown, second: unknown): unknown => task(first, second);

/** V8 inlines nothing at a call that has seen several functions. */
function keptApart(task: AnyTask): AnyTask {
  const others = [() => 0, () => 1];
  for (let k = 0; k < PRIMING_CALLS; k++) callApart(others[k % others.length], 0, 0);
  return (first, second) => callApart(task, first, second);
}

/** Cloned numbers arrive in an array of any values. Pushing them again gives one of numbers, as the sender had. */
export function repacked(items: unknown[]): unknown[] {
  if (typeof items[0] !== 'number') return items;
  const copy: unknown[] = [];
  for (const item of items) copy.push(item);
  return copy;
}

export function callersOf(name: KernelName, task: AnyTask): Record<Caller, RunItems> {
  const { operator, loop } = kernels[name];
  // A copy of the loop, which V8 compiles by itself.
  const secondLoop = new Function(`return ${loop}`)() as typeof loop;
  const apart = keptApart(task);
  return {
    operator: (items, emit) => finished(from(items).pipe(operator(task)), emit),
    loop: (items, emit) => loop(task, items, emit),
    apart: (items, emit) => secondLoop(apart, items, emit),
  };
}
