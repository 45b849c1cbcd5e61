import { ParallelError } from '../../codec/parallel-error.js';
import { cutAt, type CutRule, type Waiting } from './cut-rule.js';

/** The rule of `rangeSize`: it divides the whole input into at most `maxSlices` contiguous slices. */
export class SizeRule implements CutRule<unknown> {
  readonly wholeInput = true;
  /** The size of the input: as the user stated it, or else as counted once the input has ended. */
  private size?: number;
  private choppedCount = 0;

  constructor(
    private readonly statedSize: number | undefined,
    private readonly minChunk: number,
    private readonly maxSlices: number,
  ) {
    this.size = statedSize;
  }

  get need(): number {
    return this.size === undefined ? Infinity : Math.max(1, this.nextSliceLength(this.size));
  }

  cut({ length }: Waiting<unknown>, flush: boolean): number {
    const isStillGathering = this.size === undefined && !flush;
    if (length === 0 || isStillGathering) return 0;
    this.size ??= length;
    if (this.choppedCount === this.size) throw this.wrongSizeError('more');
    return cutAt(this.nextSliceLength(this.size), length, flush);
  }

  advance(count: number): void {
    this.choppedCount += count;
  }

  finish(): void {
    if (this.statedSize !== undefined && this.choppedCount < this.statedSize) {
      throw this.wrongSizeError(this.choppedCount);
    }
  }

  private nextSliceLength(size: number): number {
    const sliceCount = Math.max(1, Math.min(this.maxSlices, Math.floor(size / this.minChunk)));
    const usualLength = Math.floor(size / sliceCount);
    const isLast = this.choppedCount >= usualLength * (sliceCount - 1);
    return isLast ? size - this.choppedCount : usualLength;
  }

  private wrongSizeError(found: number | 'more'): ParallelError {
    return new ParallelError(
      'ERR_INPUT',
      `rangeSize was given size ${this.statedSize}, but the input has ${found} items. Correct size, or leave it out.`,
    );
  }
}
