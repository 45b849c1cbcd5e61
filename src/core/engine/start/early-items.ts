import { areSame } from '../../../codec/copy-value.js';
import type { FastCodec, Packed } from '../../../codec/pack.js';
import { weigh } from '../../../codec/weigh.js';
import type { Ring } from '../../pipe/ring.js';
import { RepeatedItems } from '../repeated-items.js';

/** Comparing a larger item would hold up the page, so it is compared only if it comes again. */
const MAX_COMPARED_BYTES = 2 ** 20;
/** Enough for a source that fills two buffers in turn. */
const MAX_LARGE_ITEMS = 2;

/**
 * For a stream whose engine is still loading. An engine would have sent one item to each worker at once, so this keeps
 * what those held when they arrived.
 */
export class EarlyItems extends RepeatedItems {
  private readonly early = new Map<object, Packed | undefined>();

  /** `count` is how many items it keeps. */
  constructor(
    private count: number,
    waiting: Ring<unknown>,
    codec?: FastCodec,
  ) {
    super(waiting, codec);
  }

  override admit(item: object): unknown {
    if (this.early.has(item)) {
      for (const [each, snapshot] of this.early) if (snapshot) this.snapshots.set(each, snapshot);
      this.forget();
    }
    return super.admit(item);
  }

  override watch(item: object): void {
    const { early, count } = this;
    super.watch(item);
    const most = weigh(item) > MAX_COMPARED_BYTES ? Math.min(count, MAX_LARGE_ITEMS) : count;
    if (early.size < most) early.set(item, this.snapshots.get(item) ?? this.snapshotOf(item));
  }

  /** The engine has come. Each item that has changed meanwhile gives its place to a copy of what it was. */
  restore(): void {
    for (const [item, snapshot] of this.early) {
      const hasChanged = snapshot && weigh(item) <= MAX_COMPARED_BYTES && !areSame(snapshot, this.snapshotOf(item));
      if (hasChanged) this.waiting.replace(item, this.copyOf(item, snapshot));
    }
    this.forget();
  }

  /** From now on it is like any other `RepeatedItems`. */
  private forget(): void {
    this.early.clear();
    this.count = 0;
  }
}
