import { joinChunks, prepend, type Chunks } from './chunks.js';

/** The bytes by which the start of an input shows its format. */
export interface Signature {
  readonly bytes: readonly number[];
}

export interface InputStart<S> {
  signature: S | undefined;
  /** Whether the input begins with a string, and so has been decoded already. */
  isText: boolean;
  /** The input, from its first byte. */
  chunks: Chunks;
}

/**
 * Finds the first of `signatures` that the input starts with. It reads on only while the answer is open, so the first
 * short line of a live stream is not held back.
 */
export async function findSignature<S extends Signature>(
  chunks: Chunks,
  signatures: readonly S[],
): Promise<InputStart<S>> {
  let head: Uint8Array = new Uint8Array();
  let text = '';
  const agrees = ({ bytes }: S): boolean => bytes.every((byte, k) => k >= head.length || head[k] === byte);
  const needsMoreBytes = (signature: S): boolean => signature.bytes.length > head.length && agrees(signature);
  while (text === '' && signatures.some(needsMoreBytes)) {
    const { done, value } = await chunks.next();
    if (done) break;
    if (typeof value === 'string') text = value;
    else head = head.length === 0 ? value : joinChunks([head, value]);
  }
  const alreadyRead = [head, text].filter((chunk) => chunk.length > 0);
  return {
    signature: signatures.find((signature) => signature.bytes.length <= head.length && agrees(signature)),
    isText: typeof alreadyRead[0] === 'string',
    chunks: prepend(alreadyRead, chunks),
  };
}
