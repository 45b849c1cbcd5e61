import { Engine } from '../engine.js';
import type { Intake } from '../intake.js';

/** Runs a subscription. */
export function startEngine(intake: Intake): void {
  intake.listener = new Engine(intake);
  intake.start();
}
