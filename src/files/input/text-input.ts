import { BYTE_ORDER_MARK, CR, LF, NUL } from '../characters.js';
import type { Decoding } from '../encodings/decoding.js';
import { byteTableOf } from '../encodings/single-byte.js';
import { decodeChunks } from '../encodings/stream-decoder.js';
import { IF_COMPRESSED, InputFault } from '../fault.js';
import { codeAt, partOf, type Chunks } from './chunks.js';
import { findSignature } from './signature.js';

/** Text with no byte-order mark. Its chunks are all strings, or all bytes in which an ASCII code means only itself. */
export interface TextInput {
  chunks: Chunks;
  decoding: Decoding;
  /** True once no check of the input's start needs to see further chunks. */
  isChecked: boolean;
}

export interface TextInputOptions {
  /** The encoding's standard name, for input with no byte-order mark. */
  encoding: string;
  /** What ends a line in place of LF, CRLF and CR. */
  separator?: string;
  /** Whether the places to cut can be found only in decoded text. */
  needsStrings: boolean;
}

// The first is here because it starts like the mark of UTF-16 LE.
const BYTE_ORDER_MARKS = [
  { bytes: [0xff, 0xfe, 0, 0], encoding: 'utf-32' },
  { bytes: [0, 0, 0xfe, 0xff], encoding: 'utf-32' },
  { bytes: [0xef, 0xbb, 0xbf], encoding: 'utf-8' },
  { bytes: [0xff, 0xfe], encoding: 'utf-16le' },
  { bytes: [0xfe, 0xff], encoding: 'utf-16be' },
];

/** Settles the encoding. UTF-8 and single-byte encodings stay bytes, so that workers can do the decoding. */
export async function openTextInput(input: Chunks, options: TextInputOptions): Promise<TextInput> {
  const { signature: mark, isText, chunks: marked } = await findSignature(input, BYTE_ORDER_MARKS);
  if (mark?.encoding === 'utf-32') {
    throw new InputFault('its byte-order mark is that of UTF-32, which is not supported. Save it as UTF-8.');
  }
  const encoding = mark?.encoding ?? options.encoding;
  const decoding: Decoding = { encoding, hasMark: mark !== undefined, byteTable: byteTableOf(encoding) };
  const canCutBytes = encoding === 'utf-8' || decoding.byteTable !== undefined;
  const staysBytes = canCutBytes && !isText && !options.needsStrings;
  const chunks = staysBytes
    ? asBytes(marked, mark?.bytes.length ?? 0, encoding)
    : withoutMark(decodeChunks(marked, decoding));
  const mayBeUnmarkedUtf16 = !mark && !encoding.startsWith('utf-16') && !options.separator?.includes('\0');
  const text: TextInput = { decoding, chunks, isChecked: !mayBeUnmarkedUtf16 };
  if (mayBeUnmarkedUtf16) text.chunks = refuseNulInFirstLine(chunks, options.separator, text);
  return text;
}

/** The first chunk holds the whole mark. A string among the bytes is encoded, where that cannot change it. */
async function* asBytes(chunks: Chunks, markLength: number, encoding: string): Chunks {
  const notEncodable = encoding === 'utf-8' ? /\p{Surrogate}/u : /\P{ASCII}/u;
  let start = markLength;
  for await (const chunk of chunks) {
    if (typeof chunk === 'string' && notEncodable.test(chunk)) {
      throw new InputFault('the stream gave bytes, then text that is not in their encoding. Give only one of the two.');
    }
    yield typeof chunk === 'string' ? new TextEncoder().encode(chunk) : chunk.subarray(start);
    start = 0;
  }
}

async function* withoutMark(texts: AsyncIterable<string>): Chunks {
  let isAtStart = true;
  for await (const text of texts) {
    yield isAtStart && text.startsWith(BYTE_ORDER_MARK) ? text.slice(BYTE_ORDER_MARK.length) : text;
    isAtStart &&= text === '';
  }
}

/** UTF-16 with no mark is often valid UTF-8 too, but then has NULs in the first line that holds anything. */
async function* refuseNulInFirstLine(chunks: Chunks, separator: string | undefined, input: TextInput): Chunks {
  const lineEnds = separator === undefined ? [LF, CR] : [separator.charCodeAt(0)];
  let hasLineBegun = false;
  for await (const chunk of chunks) {
    for (let index = 0; !input.isChecked && index < chunk.length; index++) {
      const code = codeAt(chunk, index);
      if (code === NUL) {
        yield partOf(chunk, 0, index);
        throw new InputFault(
          'it holds NUL characters, as binary data or UTF-16 with no byte-order mark does. ' +
            `For UTF-16, pass encoding: 'utf-16le' or 'utf-16be'. ${IF_COMPRESSED}`,
        );
      }
      if (lineEnds.includes(code)) input.isChecked = hasLineBegun;
      else hasLineBegun = true;
    }
    yield chunk;
  }
}
