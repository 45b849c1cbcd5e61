import { ParallelError } from '../../../codec/parallel-error.js';

/** The ends of messages. Each follows the way to a value: `The task uses "score", which uses "cache", which …`. */
export const REFUSALS = {
  uncopyable: (what: string): string =>
    `is ${what} and cannot be copied to a worker. Make it in the setup option, or export it from a file of its own, ` +
    'which each worker then loads, or use a module task (workerModule).',
  bundled:
    ' In a bundle, a worker has no file or package to load. If this belongs to a package, mark that as external.',
  handle: (what: string): string =>
    `is ${what} and belongs to the calling thread. Use it after the parallel operator, on the task's results, ` +
    'or give each worker its own with the setup option.',
  keyedByObjects: (what: string): string =>
    `is ${what} keyed by objects. A copy of an object has a new identity, so no look-up would find it. ` +
    'Key it by strings or numbers, or make it in the setup option.',
  inseparable:
    'cannot be compiled apart from the code around it, because it uses eval, or the super, arguments or private ' +
    'names of that code. Use a module task (workerModule).',
  privateStatic:
    'is a class with a private static field, which cannot be read. Make the field a constant beside the class, or ' +
    'use a module task (workerModule).',
  regExpInUse:
    'is a RegExp whose lastIndex depends on its earlier matches. Drop its g or y flag, or make it inside the task.',
  overlappingView:
    'covers the same bytes as another view that the task uses, and their copies would not. Make both in the setup ' +
    'option, or, if they are only read, give one its own bytes.',
  mock: 'is a mock, and records its calls on the calling thread. Run the task with inlineExecutor().',
  configured: (name: string, place: string): string =>
    `comes from the package "${name}". That package is configured at ${place}, and workers load it afresh, without ` +
    'that. Give the configuration a file of its own, and import the package, or a function that uses it, from ' +
    'there. Workers repeat calls that are at the top level of a file of their own.',
  missing:
    'workers do not have, because it was added while the program ran. Pass data through the context option, ' +
    'or use a module task (workerModule).',
  outerThis:
    'belongs to the code around it and cannot be read. Put what the task needs in a constant first, as in ' +
    'const { rate } = this, or pass it through the context option.',
  changedByTask:
    'is changed while the task runs. Each worker has a copy of its own, so the change would be lost. Keep a cache or ' +
    'a scratch buffer in the setup option. Compute a total with parallelReduce. Do anything else that depends on ' +
    'earlier items after the parallel operator.',
  changedByCaller:
    'the calling thread changed while the stream ran. Workers have the value that it had at the first item. ' +
    'Send what changes along with each item, or pass a fixed copy through the context option.',
  differsInFile: (file: string): string =>
    `has another value in a worker. Workers load ${file} afresh, because the task needs something in it that cannot ` +
    'be copied. Pass the value through the context option, or make what cannot be copied in the setup option.',
};

/** Babel splits an async function in two for old targets, and gives the second half such a name. */
const BABEL_NAME = /^_[a-z]\w*$/i;
const COMPILER_HINT =
  ' If your code has no such name, a compiler has put it there: compile for a newer target, or use a module task.';
const NEXT_HINT =
  ' If the task calls import(), Next.js has replaced that with its own loader: see "Next.js" in docs/setups.md.';

/** `way` starts with the task's own name, which may be empty. */
export function refuse([task, ...names]: readonly string[], refusal: string): ParallelError {
  const subject = task ? `The task "${task}"` : 'The task';
  const uses = names.map((name) => ` uses "${name}", which`).join('');
  const hint = names.some((name) => BABEL_NAME.test(name)) ? COMPILER_HINT : '';
  const nextHint = process.env.NEXT_RUNTIME ? NEXT_HINT : '';
  return new ParallelError('ERR_NOT_SELF_CONTAINED', `${subject}${uses} ${refusal}${hint}${nextHint}`);
}
