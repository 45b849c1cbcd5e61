/** A browser has no `AsyncLocalStorage`, so there is nothing to tie `work` to. */
export function bindAsyncStorage<Work>(work: Work): Work {
  return work;
}
