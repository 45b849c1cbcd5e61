/** Destroys a stream that is no longer read. A browser has no server's request, which would have to stay open. */
export function releaseStream(stream: { destroy(): unknown }): void {
  stream.destroy();
}
