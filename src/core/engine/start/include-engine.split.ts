import { Engine } from '../engine.js';
import { included } from './included-engine.js';

/** For an executor that emits at once: has the engine bundled with it, so that its streams wait for no file. */
export function includeEngine(): void {
  included.Engine = Engine;
}
