/** The parts of a Node stream that are needed to let go of it. */
export interface NodeStream {
  on(event: 'error' | 'data', listener: () => void): unknown;
  removeAllListeners(event: 'readable'): unknown;
  pipe: unknown;
  resume(): unknown;
  destroy(): unknown;
  destroyed?: boolean;
}

/** Destroys a stream that is no longer read. A server's request is drained, since its response needs its socket. */
export function releaseStream(stream: NodeStream): void {
  if (stream.destroyed) return;
  if (isServerRequest(stream)) {
    // A stream does not flow while its iterator listens.
    stream.removeAllListeners('readable');
    stream.on('data', () => {});
    stream.resume();
  } else {
    stream.destroy();
  }
}

/** A client's response has `httpVersion` too, but no method. A server's HTTP/2 stream has `respond`. */
function isServerRequest(stream: object): boolean {
  return ('httpVersion' in stream && 'method' in stream && typeof stream.method === 'string') || 'respond' in stream;
}
