import * as buffer from 'node:buffer';
import { strictDecoder } from './decoding.js';

/** Gives a function that throws at an invalid byte. The browser build has `utf8.browser.ts` in this file's place. */
export function strictUtf8Decoder(): (bytes: Uint8Array) => string {
  const decoder = strictDecoder('utf-8');
  const { icu, bun, deno } = process.versions;
  // These may lack `transcode`.
  if (!icu || bun || deno) return (bytes) => decoder.decode(bytes);
  // On Node 20 these take half of the decoder's time for ASCII, and a tenth for Japanese.
  return (bytes) => {
    if (buffer.isAscii(bytes)) return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1');
    return buffer.isUtf8(bytes)
      ? buffer.transcode(bytes, 'utf8', 'utf16le').toString('utf16le')
      : decoder.decode(bytes);
  };
}
