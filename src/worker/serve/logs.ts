import type { MessagePort } from 'node:worker_threads';
import type { LogChannel, LogMessage } from '../run/protocol.js';

/**
 * Sends what this thread writes to its output through a port, at once. Node's own way holds a write back until the one
 * before it has been answered, and its answers can come early, so nothing tells when the text has really left.
 */
export function sendLogsThrough({ port, sent }: LogChannel): void {
  for (const name of ['stdout', 'stderr'] as const) {
    process[name]._writev = (writes, done): void => {
      // A small Buffer would take the whole of Node's shared pool with it.
      const chunks = writes.map(({ chunk, encoding }) => new Uint8Array(Buffer.from(chunk, encoding)));
      (port as MessagePort).postMessage({ name, chunks } satisfies LogMessage);
      Atomics.add(sent, 0, 1n);
      done();
    };
  }
}
