import { descriptionOf } from '../../parts/description.js';
import { digestOf } from '../../parts/digest.js';
import { Constant, type TableDraft } from '../table-draft.js';

/**
 * The buffers of a table. Each is sent whole, so that its views share their bytes as they do here. Only the bytes of
 * those views are watched, since the rest may be other Buffers of Node's pool.
 */
export class Buffers {
  private readonly parts: number[] = [];
  /** By buffer: the offset and the length of each of its views. */
  private readonly ranges = new Map<unknown, number[]>();

  constructor(private readonly draft: TableDraft) {}

  addBuffer(part: number): void {
    this.parts.push(part);
  }

  addView({ buffer, byteOffset, byteLength }: ArrayBufferView): void {
    if (!this.ranges.has(buffer)) this.ranges.set(buffer, []);
    this.ranges.get(buffer)!.push(byteOffset, byteLength);
  }

  /** Call it once all views are known. */
  write(): void {
    const { draft } = this;
    for (const part of this.parts) {
      const buffer = draft.values[part] as ArrayBufferLike;
      const isOnlyViewed = ArrayBuffer.isView(draft.values[draft.parents[part]]);
      const ranges = isOnlyViewed ? this.ranges.get(buffer)! : [0, buffer.byteLength];
      draft.describe(part, descriptionOf('ArrayBuffer', [new Constant(buffer), digestOf(buffer, ranges), ...ranges]));
    }
  }
}
