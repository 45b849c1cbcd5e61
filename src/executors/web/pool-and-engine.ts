import { includeEngine } from '../../core/engine/start/include-engine.js';
import type { PoolLimits } from '../pool/types.js';
import { webPool, type WebPool } from './web-pool.js';
import type { WorkerSource } from './worker-source.js';

// A split build loads this file with its first stream. Bundlers make one file of it and of all that only it imports.

export function webPoolWithEngine(limits: PoolLimits, source: WorkerSource): WebPool {
  includeEngine();
  return webPool(limits, source);
}
