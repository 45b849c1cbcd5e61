import type { CutRule, Waiting } from './cut-rule.js';

/** The rule of `rangeWhen`. It remembers the predicate's answers, so that no pair of items is asked about twice. */
export class WhenRule<T> implements CutRule<T> {
  /** This many of the oldest waiting items are known to belong to one slice. */
  private sliceLength = 1;
  /** True if the item after those is known to start another slice. */
  private hasFoundEnd = false;

  constructor(
    private readonly startsSlice: (item: T, previous: T) => boolean,
    private readonly max: number,
  ) {}

  get need(): number {
    return this.isComplete ? this.sliceLength : this.sliceLength + 1;
  }

  get countBeforeFault(): number {
    return this.sliceLength;
  }

  cut(waiting: Waiting<T>, flush: boolean): number {
    const { startsSlice } = this;
    while (!this.isComplete && this.sliceLength < waiting.length) {
      if (startsSlice(waiting.at(this.sliceLength), waiting.at(this.sliceLength - 1))) this.hasFoundEnd = true;
      else this.sliceLength++;
    }
    return this.isComplete || flush ? Math.min(this.sliceLength, waiting.length) : 0;
  }

  advance(): void {
    this.sliceLength = 1;
    this.hasFoundEnd = false;
  }

  drop(): void {
    if (this.sliceLength > 1) this.sliceLength--;
    else this.hasFoundEnd = false;
  }

  private get isComplete(): boolean {
    return this.hasFoundEnd || this.sliceLength >= this.max;
  }
}
