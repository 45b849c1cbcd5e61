import { isThenable } from '../core/awaiting.js';
import { expected } from '../core/check.js';
import { CALLING, CANCELLED, DEPTH, ORDINAL, STATE, STOP } from '../core/plan/signals.js';
import { warn, warnIfSlow } from '../core/warn.js';
import { ExpandingStep } from './step.js';

type Outputs = Iterator<unknown> | AsyncIterator<unknown>;

/** A little less than a stream that has ended waits for its items, so that the warning is out by then. */
const SLOW_CLOSE_MS = 700;
const SLOW_CLOSE = 'A parallelFlatMap generator is slow to close, and nothing waits for it. Clean up in teardown.';

/** Gives the values of the iterable that the task returns. It pauses by staying open, which holds no thread. */
export class FlatMapStep extends ExpandingStep {
  readonly mayPause = true;
  outputs = 0;
  private iterator?: Outputs;
  /** True while a `next` is pending. A generator's `return` waits behind that. */
  private isAwaited = false;

  get isOpen(): boolean {
    return this.iterator !== undefined;
  }

  resume(): boolean {
    const { run } = this;
    for (let iterator; (iterator = this.iterator);) {
      run.signals[DEPTH] = this.depth;
      run.signals[ORDINAL] = this.finished;
      let step;
      try {
        step = iterator.next();
        if (isThenable(step)) return this.takeLater(step);
      } catch (error) {
        return this.fail(error);
      }
      if (run.abandoned || !this.take(step)) return false;
    }
    return true;
  }

  /** Also runs the `finally` blocks of its generator. */
  override async stop(reason?: unknown): Promise<void> {
    const { iterator, isAwaited } = this;
    this.close();
    super.stop(reason);
    try {
      // A generator cannot be closed from within itself, which is where a task on the calling thread may unsubscribe.
      if (this.run.signals[STATE] === CALLING) await undefined;
      const closing = iterator?.return?.();
      await (isAwaited ? closing : warnIfSlow(closing, SLOW_CLOSE_MS, SLOW_CLOSE));
    } catch (error) {
      warn(`A parallelFlatMap task threw while its generator was being closed: ${String(error)}`);
    }
  }

  override close(): void {
    this.iterator = undefined;
    this.isAwaited = false;
    this.toSkip = 0;
  }

  protected accept(result: unknown): boolean {
    try {
      this.iterator = iterate(result);
    } catch (error) {
      return this.fail(error);
    }
    this.outputs = 0;
    return this.resume();
  }

  private takeLater(step: unknown): false {
    this.isAwaited = true;
    return this.run.await(this, step, (awaited) => {
      this.isAwaited = false;
      return this.take(awaited);
    });
  }

  private take(step: IteratorResult<unknown>): boolean {
    let done, value;
    try {
      done = step.done;
      value = done || step.value;
    } catch (error) {
      return this.fail(error);
    }
    if (done) {
      this.close();
      this.finished++;
      return this.mayGoOn();
    }
    if (++this.outputs > this.toSkip) return this.next.push(value);
    return this.run.signals[STOP] !== CANCELLED;
  }

  private fail(error: unknown): boolean {
    return this.run.fail(this, { error });
  }
}

function iterate(value: unknown): Outputs {
  const iterable = value as Partial<Iterable<unknown> & AsyncIterable<unknown>> | null | undefined;
  const iterator = iterable?.[Symbol.asyncIterator]?.() ?? iterable?.[Symbol.iterator]?.();
  if (iterator) return iterator;
  throw expected("parallelFlatMap: the task's result", 'an iterable, such as an array or a generator', value);
}
