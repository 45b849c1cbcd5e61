import { IF_COMPRESSED } from '../fault.js';

/** How an input's bytes become text. It is plain data, so that it can be sent to a worker. */
export interface Decoding {
  /** The encoding's standard name. */
  encoding: string;
  /** Whether a byte-order mark named the encoding. */
  hasMark: boolean;
  /** For a single-byte encoding, the character of each byte, or U+FFFD where the byte is invalid. */
  byteTable?: string;
}

export interface Decoded {
  /** With a `fault`, the text before it. */
  text: string;
  fault?: string;
}

/** Decodes bytes that may be cut in the middle of a character. */
export interface StreamDecoder {
  write(bytes: Uint8Array): Decoded;
  /** Whether the bytes so far ended with a whole character. */
  end(): boolean;
}

export const INVALID_BYTE = 'it holds an invalid byte';
export const CUT_CHARACTER = 'the input ends in the middle of a character';

/** Adds the encoding and the remedy to one of the two causes above. */
export function describeBadBytes(cause: string, { encoding, hasMark }: Decoding): string {
  const remedy = hasMark
    ? 'A byte-order mark names that encoding, so the input is damaged: save it again.'
    : "Pass the input's real encoding, such as encoding: 'windows-1252' or 'utf-16le', or save it as UTF-8. " +
      IF_COMPRESSED;
  return `${cause}, so it is not valid ${encoding.toUpperCase()}. ${remedy}`;
}

/** A decoder that throws at an invalid byte, and leaves a byte-order mark in the text. */
export function strictDecoder(encoding: string): InstanceType<typeof TextDecoder> {
  return new TextDecoder(encoding, { fatal: true, ignoreBOM: true });
}

/** The text of whole characters, or `undefined` if the decoder refuses them. */
export function tryDecode(encoding: string, bytes: ArrayLike<number>): string | undefined {
  const decoder = strictDecoder(encoding);
  try {
    // Without `stream`, Node 20 decodes windows-1252 as Latin-1.
    return decoder.decode(Uint8Array.from(bytes), { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}
