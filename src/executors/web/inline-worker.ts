import { script } from '../../worker/bundled/web-script.js';

let scriptUrl: string | undefined;

export const INLINE_REMEDY =
  'If a Content-Security-Policy forbids blob: workers, use the bundler plugin or a module task (workerModule).';

/** Starts a worker for inline tasks. */
export function startInlineWorker(): Worker {
  return new Worker((scriptUrl ??= URL.createObjectURL(new Blob([script], { type: 'text/javascript' }))));
}
