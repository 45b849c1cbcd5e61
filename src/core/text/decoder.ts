import { joinBytes } from './chunks.js';
import { InputFault } from './fault.js';

const STREAM = { stream: true };
const NO_BYTES = /* @__PURE__ */ new Uint8Array();

/** Decodes bytes that come in chunks. At an invalid byte it hands over the text before that byte, then throws. */
export class StrictDecoder {
  private readonly decoder: TextDecoder;
  /** In the state that `decoder` had before the present chunk, which a decoder that throws has lost. */
  private readonly shadow: TextDecoder;
  /** UTF-8 only: the start of a character that the next chunk completes. */
  private carry: Uint8Array = NO_BYTES;

  constructor(
    label: string,
    private readonly marked: boolean,
    private readonly onText: (text: string) => void,
  ) {
    this.decoder = new TextDecoder(label, { fatal: true, ignoreBOM: true });
    this.shadow = new TextDecoder(label, { fatal: true, ignoreBOM: true });
  }

  get encoding(): string {
    return this.decoder.encoding;
  }

  write(chunk: Uint8Array): void {
    if (chunk.length === 0) return;
    // Whole UTF-8 characters need no streaming, which is several times slower in Node. All else must stream:
    // without it, Node 20 decodes windows-1252 as Latin-1.
    const streaming = this.encoding !== 'utf-8';
    const bytes = streaming ? chunk : this.wholeCharacters(chunk);
    let text: string;
    try {
      text = streaming ? this.decoder.decode(bytes, STREAM) : this.decoder.decode(bytes);
    } catch {
      return this.salvage(bytes);
    }
    if (streaming) this.shadow.decode(bytes, STREAM);
    this.onText(text);
  }

  end(): void {
    let text: string;
    try {
      text = this.decoder.decode(this.carry);
    } catch {
      throw this.fault('the input ends in the middle of a character');
    }
    this.onText(text);
  }

  private wholeCharacters(chunk: Uint8Array): Uint8Array {
    const bytes = this.carry.length > 0 ? joinBytes(this.carry, chunk) : chunk;
    let end = bytes.length;
    for (let back = 1; back <= 3 && back <= bytes.length; back++) {
      // A lead byte starts with as many ones as its character has bytes, and a continuation byte with one.
      const ones = Math.clz32(~(bytes[bytes.length - back] << 24));
      if (ones > back) end -= back;
      if (ones !== 1) break;
    }
    this.carry = end < bytes.length ? bytes.slice(end) : NO_BYTES;
    return bytes.subarray(0, end);
  }

  private salvage(bytes: Uint8Array): never {
    let text = '';
    try {
      for (let k = 0; k < bytes.length; k++) text += this.shadow.decode(bytes.subarray(k, k + 1), STREAM);
    } catch {
      // This is the invalid byte.
    }
    this.onText(text);
    throw this.fault('it holds an invalid byte');
  }

  private fault(cause: string): InputFault {
    const remedy = this.marked
      ? 'A byte-order mark names that encoding, so the input is damaged: save it again.'
      : "Pass the input's real encoding, such as encoding: 'windows-1252' or 'utf-16le', or save it as UTF-8.";
    return new InputFault(`${cause}, so it is not valid ${this.encoding.toUpperCase()}. ${remedy}`);
  }
}
