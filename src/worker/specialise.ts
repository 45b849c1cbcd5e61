/**
 * Gives the function that compiles a copy of a loop for the task that `key` describes, so that the loop's call of the task
 * stays monomorphic. V8 caches what it compiles by its text, until it needs the memory. The comment therefore keeps different
 * tasks apart, and lets a task that comes again start with the machine code of its last stream.
 */
export function specialiserFor(key: string): <F>(factory: F) => F {
  let hash = 0;
  for (let k = 0; k < key.length; k++) hash = Math.imul(hash ^ key.charCodeAt(k), 16_777_619);
  return <F>(factory: F): F => {
    try {
      return new Function(`'use strict';return ${String(factory)} //${hash}`)() as F;
    } catch {
      // A Content-Security-Policy forbids it, and the shared loop is only slower.
      return factory;
    }
  };
}
