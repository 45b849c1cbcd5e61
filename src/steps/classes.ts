import type { StepType } from '../core/plan/plan.js';
import { EncodeStep } from './encode.js';
import { FilterStep } from './filter.js';
import { FlatMapStep } from './flat-map.js';
import { InPlaceStep } from './in-place.js';
import { MapStep } from './map.js';
import { ReadStep } from './read.js';
import { ReduceStep } from './folds/reduce.js';
import type { Step } from './step.js';

export const STEP_CLASSES: Record<StepType['name'], new (...given: ConstructorParameters<typeof Step>) => Step> = {
  map: MapStep,
  filter: FilterStep,
  flatMap: FlatMapStep,
  reduce: ReduceStep,
  inPlace: InPlaceStep,
  read: ReadStep,
  encode: EncodeStep,
};
