/** How a bundler names things in the code that is generated for one file. */
export interface Naming {
  /** It stands for the file in the page and the workers. */
  readonly key: string;
  /** An expression for the address by which a worker loads an entry. */
  addressOf(name: string): string;
  /** What one of the file's worker modules imports another by. */
  specifierOf(name: string): string;
}

/**
 * A module for workers is named as a file beside its source, so that its imports and its stacks are that file's.
 * Svelte's plugin would compile one that ended in `.js`.
 */
export const workerModulePath = (source: string, name: string): string => `${source}.parallel-${name}.mjs`;
export const WORKER_MODULE = /^(.*)\.parallel-([a-z]+\d+)\.mjs$/;

export const quoted = (text: string): string => JSON.stringify(text);
