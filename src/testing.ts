export { manualExecutor, type ManualExecutor } from './executors/manual-executor.js';
