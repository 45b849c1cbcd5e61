import type { Engine } from '../engine.js';

/** In a split build: the engine, once an executor has brought it. */
export const included: { Engine?: typeof Engine } = {};
