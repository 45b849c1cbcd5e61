import { strictDecoder } from './decoding.js';

export function strictUtf8Decoder(): (bytes: Uint8Array) => string {
  const decoder = strictDecoder('utf-8');
  return (bytes) => decoder.decode(bytes);
}
