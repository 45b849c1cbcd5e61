import type { StepCounts } from '../../core/plan/chain.js';

/** Some stored bytes, whose items have all left the steps before `step`. That step has them among its first `count`. */
interface Mark {
  readonly bytes: number;
  step: number;
  count: number;
}

/** Follows a source's bytes through the later steps of its plan, since rows that are handed back are not done yet. */
export class ProgressMeter {
  private readonly marks: Mark[] = [];
  private bytesDone = 0;

  /** Gives the bytes whose items have left the last step, now that the items of `bytesRead` have left the first. */
  measure(bytesRead: number, steps: readonly StepCounts[]): number {
    const { marks } = this;
    if (bytesRead > (marks.at(-1)?.bytes ?? this.bytesDone)) marks.push({ bytes: bytesRead, step: 0, count: 0 });
    for (const mark of marks) {
      while (mark.step < steps.length && steps[mark.step].finished >= mark.count) {
        mark.count = steps[++mark.step]?.received;
      }
    }
    while (marks[0]?.step === steps.length) this.bytesDone = marks.shift()!.bytes;
    return this.bytesDone;
  }
}
