export { manualExecutor, type ManualExecutor } from './executors/local/manual-executor.js';
