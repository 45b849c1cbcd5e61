import type { StepType } from '../core/plan/plan.js';

export const MAP: StepType = { name: 'map', keepsIndexes: true };
export const FILTER: StepType = { name: 'filter', passesItems: true };
export const FLAT_MAP: StepType = { name: 'flatMap', expands: true };
export const REDUCE: StepType = { name: 'reduce', folds: true };
export const IN_PLACE: StepType = { name: 'inPlace', writesInPlace: true };
export const READ: StepType = { name: 'read', expands: true };
export const ENCODE: StepType = { name: 'encode', folds: true };
