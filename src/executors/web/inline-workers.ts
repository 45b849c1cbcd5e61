// The workers for inline tasks.

export { embeddedWorkers as inlineWorkers } from './embedded-workers.js';
