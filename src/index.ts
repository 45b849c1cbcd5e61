import { markOwnFunctions } from './closure/own-functions.js';
import { Engine } from './core/engine/engine.js';
import { defaultExecutor } from './executors/default-executor.js';
import * as library from './exports.js';

export * from './exports.js';

/** These keep no state of the library's, and a task may use a copy of them. */
const STATELESS = /^(ParallelError|CircularPipe|perWorker|keepDemand|range[A-Z]\w+)$/;

const stateful = Object.entries(library).filter(([name]) => !STATELESS.test(name));
markOwnFunctions(Engine, defaultExecutor, ...stateful.map(([, callable]) => callable));
