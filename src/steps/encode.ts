import type { Segment } from '../core/plan/job.js';
import type { TaskFunction } from '../core/plan/task.js';
import { Step } from './step.js';

/** Gathers items as the bytes of a file. */
export interface ChunkMaker {
  /** Throws for an item that cannot be written. True once there is enough to take. */
  add(item: unknown): boolean;
  /** The values that stand for the items since the last call. */
  take(): unknown[];
}

/** A writer's part of a plan. Its task makes a `ChunkMaker` of its operand. The browser build has no such step. */
export class EncodeStep extends Step {
  private maker?: ChunkMaker;

  override finish(segment: Segment): void {
    if (this.maker) (segment.values as unknown[]).push(...this.maker.take());
  }

  protected override call(task: TaskFunction, item: unknown): boolean {
    return (this.maker ??= task(this.loaded.given.operands[0]) as ChunkMaker).add(item);
  }

  protected accept(hasEnough: unknown): boolean {
    this.finished++;
    let goesOn = this.mayGoOn();
    if (hasEnough) for (const value of this.maker!.take()) goesOn = this.next.push(value);
    return goesOn;
  }
}
