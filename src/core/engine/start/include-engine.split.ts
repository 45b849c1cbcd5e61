import { Engine } from '../engine.js';
import { included } from './included-engine.js';

/** Every executor calls this before it takes a job. So a bundler puts the engine in the same file as the executor. */
export function includeEngine(): void {
  included.Engine = Engine;
}
