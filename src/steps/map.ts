import { MIN_DOUBLES, newDoubles } from '../codec/doubles.js';
import type { Segment } from '../core/plan/job.js';
import { NumberStep } from './numbers/number-step.js';

export class MapStep extends NumberStep {
  /** The results of the job's first items, for as long as every one is a number. */
  private numbers?: Float64Array;

  override pushMany(): boolean {
    const { run } = this;
    const { items: input, offset, count } = run;
    if (run.indexes || this.loaded.given.abortable || !(this.numbers || (run.k === 0 && count >= MIN_DOUBLES)))
      return true;
    return this.runNumbers({ input, offset, output: (this.numbers ??= newDoubles(count)), first: 0, step: 1 });
  }

  override finish(segment: Segment): void {
    const { numbers } = this;
    if (!numbers) return;
    this.numbers = undefined;
    segment.values = segment.count < numbers.length ? numbers.slice(0, segment.count) : numbers;
  }

  protected accept(result: unknown): boolean {
    this.finished++;
    return this.next.push(result);
  }

  protected override leaveNumbers(): void {
    for (const number of this.numbers!.subarray(0, this.run.k)) this.accept(number);
    this.numbers = undefined;
  }
}
