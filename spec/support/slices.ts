import { from } from 'rxjs';
import type { Range } from '../../src/core/ranges/policy.js';
import type { Slice } from '../../src/core/ranges/slice.js';
import { chopBy } from '../../src/operators/chop-by.js';
import { watch } from './streams.js';

export function slicesOf<T>(items: readonly T[], range: Range<T> | number): Slice<T>[] {
  const { values, error } = watch(from(items).pipe(chopBy(range)));
  if (error) throw error;
  return values;
}

/** Lets pulled sources run until `progress` has stood still for several turns of the event loop. */
export async function settled(progress: () => number): Promise<void> {
  for (let still = 0, turns = 0, last = -1; still < 8; turns++) {
    if (turns > 300) throw new Error('The source was never paused.');
    await new Promise(setImmediate);
    still = progress() === last ? still + 1 : 0;
    last = progress();
  }
}

/** A promise that settles after so many microtasks. */
export async function afterTicks<T>(ticks: number, value: T): Promise<T> {
  for (let k = 0; k < ticks; k++) await undefined;
  return value;
}
