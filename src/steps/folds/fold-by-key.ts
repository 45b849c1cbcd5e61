import { ParallelError } from '../../codec/parallel-error.js';
import { isThenable } from '../../core/awaiting.js';
import type { TaskFunction } from '../../core/plan/task.js';
import { callFold, callTask } from '../call-task.js';

type Sums = Map<unknown, unknown>;

/** A fold whose accumulator is a `Map`, from each key to what `task` has made of that key's items. */
export function foldByKey(keyOf: TaskFunction, task: TaskFunction, makeIdentity: () => unknown): TaskFunction {
  const add = (sums: Sums, key: unknown, value: unknown, index: number, context: unknown, abort?: object): unknown => {
    const known = sums.get(key);
    const isNew = known === undefined && !sums.has(key);
    if (isNew && Object(key) === key) {
      throw new ParallelError('ERR_INPUT', 'parallelReduceBy: a key is an object. Return a string or a number.');
    }
    const before = isNew ? makeIdentity() : known;
    const after = abort ? task(before, value, index, context, abort) : callFold(task, before, value, index, context);
    return isThenable(after) ? setLater(sums, key, after) : sums.set(key, after);
  };
  // These are apart from their callers, whose variables would otherwise be put on the heap for every item.
  const setLater = async (sums: Sums, key: unknown, sum: unknown): Promise<Sums> => sums.set(key, await sum);
  const addLater: typeof add = async (sums, key, ...rest) => add(sums, await key, ...rest);

  return ((sums: Sums, value: unknown, index: number, context: unknown, abort?: object): unknown => {
    const key = callTask(keyOf, value, index, context);
    return (isThenable(key) ? addLater : add)(sums, key, value, index, context, abort);
  }) as TaskFunction;
}
