import type { WorkerSource } from './worker-source.js';

export const inlineWorkers: WorkerSource = {
  // The bundler plugin replaces this body, since only it knows how its bundler has to see a worker made.
  start() {
    throw new Error('this build of the library needs the bundler plugin');
  },
  remedy: "Check that its file is served from the page's own origin.",
};
