import type { Engine } from '../engine.js';

/** In a split build: the engine, once an executor has called `includeEngine`. */
export const included: { Engine?: typeof Engine } = {};
