import { fetchReader } from '../core/text/input/fetch-reader.js';
import type { Inflater } from '../core/text/input/gunzip.js';
import { streamSource, type ByteSource } from '../core/text/input/byte-source.js';
import { nextTurn } from '../core/demand/time-box.js';

/** Reads the bytes at a URL. A string is a URL, which may be relative to the page. */
export function openLocation(location: string | { href: string }): ByteSource {
  return streamSource(fetchReader(typeof location === 'string' ? location : location.href));
}

export function makeInflater(onData: (bytes: Uint8Array) => void): Inflater {
  const { readable, writable } = new DecompressionStream('gzip');
  const reader = readable.getReader();
  const writer = writable.getWriter();
  const drained = (async (): Promise<void> => {
    for (let step = await reader.read(); !step.done; step = await reader.read()) onData(step.value);
  })();
  // The next write, or the end, reports the same error.
  drained.catch(() => {});
  return {
    async write(bytes) {
      try {
        await writer.write(bytes as Uint8Array<ArrayBuffer>);
      } catch (error) {
        throw new Error(`${(error as Error).message} A browser reads only gzip with one member`, { cause: error });
      }
      // A stream that fails drops its queue, so the queue is read out before the next step can fail.
      await new Promise<void>((resolve) => nextTurn(resolve));
    },
    end: async () => void (await Promise.all([writer.close(), drained])),
    destroy: () => void reader.cancel().catch(() => {}),
  };
}
