import { isThenable } from './awaiting.js';

/** Tells the user of something that is no error yet, such as a stream that waits. */
export function warn(message: string): void {
  const { process } = globalThis as { process?: { emitWarning?(message: string, type: string): void } };
  if (process?.emitWarning) process.emitWarning(message, 'ParallelWarning');
  else console.warn(`rxjs-parallel: ${message}`);
}

/** Settles as `work` does, and warns if that takes longer than `ms`. Until then it keeps the process alive. */
export function warnIfSlow<T>(work: T, ms: number, message: string): T | Promise<Awaited<T>> {
  if (!isThenable(work)) return work;
  const timer = setTimeout(warn, ms, message);
  return Promise.resolve(work).finally(() => clearTimeout(timer));
}

const given = /* @__PURE__ */ new Set<string>();

/** For what every worker, stream or pool of the process would find again. */
export function warnOnce(message: string): void {
  if (!given.has(message)) warn(message);
  given.add(message);
}
