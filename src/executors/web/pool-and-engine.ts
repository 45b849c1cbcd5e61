// A split build loads this file with its first stream. Bundlers make one file of it and of all that only it imports.

export { Engine } from '../../core/engine/engine.js';
export { webPool } from './web-pool.js';
