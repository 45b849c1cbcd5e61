export function isThenable(value: unknown): value is PromiseLike<unknown> {
  const isObject = (typeof value === 'object' && value !== null) || typeof value === 'function';
  return isObject && typeof (value as Partial<PromiseLike<unknown>>).then === 'function';
}

/**
 * Node counts the time in which a thread has had nothing to do. Elsewhere all the time of an `await` counts as that.
 */
export function idleMs(): number {
  return (performance as { nodeTiming?: { idleTime: number } }).nodeTiming?.idleTime ?? performance.now();
}

/** Calls `next` with `value`: at once, unless that is a promise. */
export function whenReady<T, R>(value: T | PromiseLike<T>, next: (value: T) => R): R | Promise<Awaited<R>> {
  return isThenable(value) ? (Promise.resolve(value as T).then(next) as Promise<Awaited<R>>) : next(value as T);
}

/** Resolves once `work` has, or after `ms`, whichever comes first. It leaves no timer behind. */
export function waitAtMost(work: Promise<unknown>, ms: number): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms);
    void work.then(() => resolve(clearTimeout(timer)));
  });
}

/** What the signal of an item that has timed out fires with, as that of `AbortSignal.timeout` does. */
export function timeoutReason(): unknown {
  return new DOMException('The item ran for longer than its timeout.', 'TimeoutError');
}
