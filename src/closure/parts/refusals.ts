import { ParallelError } from '../../codec/parallel-error.js';

/** For messages: the names that lead to a value, starting with the task's own, which may be empty. */
export type Way = readonly string[];

/** The ends of messages. Each follows the way to a value: `The task uses "score", which uses "cache", which …`. */
export const REFUSALS = {
  uncopyable: (what: string): string =>
    `is ${what} and cannot be copied to a worker. Have each worker make its own, with perWorker.`,
  differsInFile: (file: string): string =>
    `cannot be copied to a worker, and is not the same where a worker loads ${file}. ` +
    'Have each worker make its own, with perWorker.',
  handle: (what: string): string =>
    `is ${what} and belongs to the calling thread. Use it before or after the parallel operator.`,
  listeners: 'holds listeners that belong to the calling thread. Emit after the parallel operator.',
  pendingPromise: 'is a promise that has not settled. Await it before the stream begins, and use its value.',
  inseparable:
    'cannot be compiled apart from the code around it, because it uses eval, or the arguments or private names of ' +
    'that code. Put what it needs in a constant beside it.',
  mock: 'is a mock, and records its calls on the calling thread. Run the task with inlineExecutor().',
  missing: 'was added to a built-in, and workers do not have it. Keep it in a variable of its own.',
  undeclared: 'is assigned but never declared. Declare it inside the function, with let.',
  countedByTask:
    'is counted while the task runs. Each worker has a copy of its own, so the count would be lost. Count after the ' +
    'parallel operator, or with parallelReduce.',
  changedByTask:
    'is changed while the task runs. Each worker has a copy of its own, so the change would be lost. Make a cache or ' +
    'scratch space with perWorker, and change anything else after the parallel operator.',
  regExpInUse: 'is a RegExp that goes on from its last match. Drop its g or y flag, or make it inside the task.',
  changedByCaller:
    'the calling thread changed while the stream ran. Workers have the value that it had at the first item. ' +
    'Send what changes along with each item.',
};

/** The same for warnings. */
export const WARNINGS = {
  carriesState:
    'carries state from item to item. Each worker has a copy of its own, so the results are not those of map. ' +
    'Make one for each item, or, if each worker may have its own, make it with perWorker.',
  differsInPackage: (name: string, setting: string): string =>
    `comes from "${name}". Workers cannot copy that package and load it afresh, and there "${setting}" has another ` +
    'value. If the program configures the package, do so inside perWorker, and use the package from there.',
};

const NEXT_HINT =
  ' If the task calls import(), Next.js has replaced that with its own loader: see "Next.js" in docs/setups.md.';

export function refuse(way: Way, refusal: string): ParallelError {
  const hint = process.env.NEXT_RUNTIME ? NEXT_HINT : '';
  return new ParallelError('ERR_NOT_SELF_CONTAINED', `${sentenceAbout(way, refusal)}${hint}`);
}

export function sentenceAbout([task, ...names]: Way, ending: string): string {
  const subject = task ? `The task "${task}"` : 'The task';
  return `${subject}${names.map((name) => ` uses "${name}", which`).join('')} ${ending}`;
}
