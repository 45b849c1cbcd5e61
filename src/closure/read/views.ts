import { types } from 'node:util';

/** Finds views whose copies would no longer see each other's writes. A view of part of a buffer is copied by itself. */
export class ViewOverlaps {
  private readonly viewsByBuffer = new Map<ArrayBufferLike, ArrayBufferView[]>();

  /** Notes `value`, if it is a buffer or a view. True if its copy would be cut off from an earlier one. */
  add(value: object): boolean {
    const view = types.isArrayBuffer(value) ? new DataView(value) : value;
    if (!ArrayBuffer.isView(view) || types.isSharedArrayBuffer(view.buffer)) return false;
    const earlier = this.viewsByBuffer.get(view.buffer) ?? [];
    const isCutOff = earlier.some((other) => overlap(view, other) && (isPartial(view) || isPartial(other)));
    earlier.push(view);
    this.viewsByBuffer.set(view.buffer, earlier);
    return isCutOff;
  }
}

function isPartial(view: ArrayBufferView): boolean {
  return view.byteLength < view.buffer.byteLength;
}

function overlap(a: ArrayBufferView, b: ArrayBufferView): boolean {
  return a.byteOffset < b.byteOffset + b.byteLength && b.byteOffset < a.byteOffset + a.byteLength;
}
