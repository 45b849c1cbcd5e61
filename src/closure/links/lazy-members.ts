import { ParallelError } from '../../codec/parallel-error.js';
import { chainOf } from '../values.js';
import type { LinkedValues } from './linked-values.js';

// Some packages give a class its methods when its first instance is made. The thread that receives an instance may
// never have made one.

/** The arguments that such a constructor is tried with. */
const TRIALS = [[], [[]], [{}]];

/** The names of the members that instances inherit on this thread, from the prototypes that pass the test. */
export function inheritedNames(prototype: object, isLinked: (link: object) => boolean): string[] {
  return chainOf(prototype).flatMap((link) => (isLinked(link) ? Object.getOwnPropertyNames(link) : []));
}

/**
 * Has a package's class add the members that it has on the other thread. Throws if it does not. A function of the
 * class's name may be what makes its instances, so each of those is tried.
 */
export function addLazyMembers(closure: LinkedValues, position: number, names: readonly string[]): void {
  const prototype = closure.valueAt(position) as object;
  const missing = (): string | undefined => names.find((name) => !(name in prototype));
  if (!missing()) return;
  const { name } = prototype.constructor;
  const trials = closure.functionsNamed(name, position).flatMap((maker) => TRIALS.map((values) => ({ maker, values })));
  for (const { maker, values } of trials) {
    try {
      if (missing()) Reflect.construct(maker as () => void, values);
    } catch {
      // It may have added them before it threw.
    }
  }
  // An error always arrives.
  if (!missing() || prototype instanceof Error) return;
  throw new ParallelError(
    'ERR_NOT_CLONEABLE',
    `Cannot send an instance of ${name} between threads, because its class gets "${missing()}" ` +
      'only when it is first used. Make one such instance before the stream begins.',
  );
}
