/** A browser decodes no shared memory, so workers get copies. */
export function allocateForWorkers(length: number): ArrayBufferLike {
  return new ArrayBuffer(length);
}

export function copyBytes(bytes: Uint8Array, target: Uint8Array, at: number): void {
  target.set(bytes, at);
}

export const noteKept: (chunk: Uint8Array) => void = () => undefined;
export const noteCopied: (chunk: Uint8Array) => void = () => undefined;
export const markDisposable: (buffer: ArrayBufferLike, end?: number) => void = () => undefined;
