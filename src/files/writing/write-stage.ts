import { Subscription, type Observable, type Subscriber } from 'rxjs';
import { aligned } from '../../codec/graph/binary.js';
import { bindAsyncContext } from '../../core/async-context.js';
import { Demand, subscribeWithDemand } from '../../core/demand/demand.js';
import { endStream } from '../../core/ending.js';
import { Ring } from '../../core/pipe/ring.js';
import { BYTE_ORDER_MARK } from '../characters.js';
import { markDisposable } from '../input/memory.js';
import type { Bytes, OpenTarget, Target } from '../targets/target.js';
import type { Encoder } from './encoder.js';

/** What a writer emits, once all is written. */
export interface Written {
  /** How many items it has written. A header is none. */
  items: number;
  /** How many bytes the target has been given, after any compression. */
  bytes: number;
}

/** From a worker, just before the bytes of so many items. The bytes come by themselves, so that they are weighed. */
export interface ChunkLabel extends Omit<Bytes, 'bytes'> {
  readonly items: number;
}

/** From a worker that could not encode it yet. */
export interface PassedItem {
  readonly item: object;
}

/** While a write is under way, text is gathered up to this many characters. */
const BATCH_LENGTH = 64 * 1024;
/** Demand closes while this many bytes wait. */
const MAX_WAITING_BYTES = 2 ** 20;
const MARK_BYTES = [0xef, 0xbb, 0xbf];

/** One subscription of a writer. It takes items, or what the workers have made of them, and writes them in order. */
export class WriteStage {
  private readonly demand = new Demand();
  private readonly waiting = new Ring<Bytes>();
  private waitingBytes = 0;
  private text: string;
  private items = 0;
  private label?: ChunkLabel;
  private isAtStart: boolean;
  private ending?: { failure?: { error: unknown } };
  private readonly input = new Subscription();
  private target?: Target;
  private wake?: () => void;

  private readonly fail = bindAsyncContext((error: unknown): void => {
    this.target?.abort(error);
    endStream(this.subscriber, { error });
  });

  constructor(
    private readonly encoder: Encoder,
    private readonly subscriber: Subscriber<Written>,
    withMark: boolean,
  ) {
    this.text = (withMark ? BYTE_ORDER_MARK : '') + (encoder.opening ?? '');
    this.isAtStart = !withMark;
  }

  /** With `isEncoded`, the source is a writer's step. */
  start(source: Observable<unknown>, isEncoded: boolean, open: OpenTarget): void {
    const { subscriber } = this;
    const target = (this.target = open(this.fail));
    const complete = bindAsyncContext((bytes: number): void => {
      subscriber.next({ items: this.items, bytes });
      endStream(subscriber);
    });
    subscriber.add(() => {
      target.abort();
      this.wake?.();
    });
    const observer = {
      next: (value: unknown) => (isEncoded ? this.addEncoded(value) : this.addItem(value)),
      error: (error: unknown) => this.end({ error }),
      complete: () => this.end(),
    };
    subscriber.add(this.input);
    subscribeWithDemand(source, observer, this.demand, this.input);
    this.writeAll(target, complete).catch(this.fail);
  }

  private addItem(item: unknown): void {
    try {
      this.text += this.encoder.encode(item);
    } catch (error) {
      if (error instanceof Object) Reflect.set(error, 'itemIndex', this.items);
      return this.end({ error });
    }
    this.items++;
    if (this.text.length >= BATCH_LENGTH) this.queueText();
    this.wake?.();
  }

  private addEncoded(value: unknown): void {
    if (!ArrayBuffer.isView(value)) {
      if ('item' in (value as object)) this.addItem((value as PassedItem).item);
      else this.label = value as ChunkLabel;
      return;
    }
    const { items, ...deflated } = this.label!;
    const bytes = value as Uint8Array;
    this.items += items;
    this.queueText();
    markIfLast(bytes);
    this.queue({ ...deflated, bytes });
    this.wake?.();
  }

  private end(failure?: { error: unknown }): void {
    this.ending ??= { failure };
    this.demand.set(false);
    this.input.unsubscribe();
    this.wake?.();
  }

  private queueText(): void {
    if (this.text === '') return;
    const bytes = new TextEncoder().encode(this.text);
    this.text = '';
    markIfLast(bytes);
    this.queue({ bytes });
  }

  private queue(chunk: Bytes): void {
    const { bytes, plain } = chunk;
    const beginsLikeMark = this.isAtStart && !plain && MARK_BYTES.every((byte, place) => bytes[place] === byte);
    this.isAtStart = false;
    // A reader drops one mark, so text that begins with that character needs another before it.
    if (beginsLikeMark) this.queue({ bytes: Uint8Array.from(MARK_BYTES) });
    this.waiting.push(chunk);
    this.waitingBytes += bytes.length;
    if (this.waitingBytes >= MAX_WAITING_BYTES) this.demand.set(false);
  }

  private async writeAll(target: Target, complete: (bytes: number) => void): Promise<void> {
    const { waiting, subscriber } = this;
    await target.ready;
    while (!subscriber.closed) {
      if (waiting.length === 0) this.queueText();
      if (waiting.length > 0) await this.writeNext(target);
      else if (this.ending?.failure) throw this.ending.failure.error;
      else if (this.ending) return target.end(complete);
      else await new Promise<void>((resolve) => (this.wake = resolve));
      this.wake = undefined;
    }
  }

  private async writeNext(target: Target): Promise<void> {
    const chunk = this.waiting.shift();
    const { length } = chunk.bytes;
    await target.write(chunk);
    this.waitingBytes -= length;
    if (!this.ending && this.waitingBytes < MAX_WAITING_BYTES) this.demand.set(true);
  }
}

/** The chunks of one reply share a buffer, with a little padding after each. They are written in order. */
function markIfLast({ buffer, byteOffset, length }: Uint8Array): void {
  if (byteOffset + aligned(length) >= buffer.byteLength) markDisposable(buffer, byteOffset + length);
}
