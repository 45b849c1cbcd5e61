import { script } from '../../worker/bundled/web-script.js';
import type { WorkerSource } from './worker-source.js';

let scriptUrl: string | undefined;

/** Workers that need no file, since their script is a part of the library. */
export const embeddedWorkers: WorkerSource = {
  start: () => new Worker((scriptUrl ??= URL.createObjectURL(new Blob([script], { type: 'text/javascript' })))),
  remedy: 'If a Content-Security-Policy forbids blob: workers, use the bundler plugin or a module task (workerModule).',
};
