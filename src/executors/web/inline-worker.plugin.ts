export const INLINE_REMEDY = "Check that its file is served from the page's own origin.";

/** The bundler plugin replaces this function's body, since only it knows how its bundler has to see a worker made. */
export function startInlineWorker(): Worker {
  throw new Error('this build of the library needs the bundler plugin');
}
