import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { TLSSocket } from 'node:tls';

// After `Connection: close`, some releases of undici count a body as complete however its connection ends.

/** Undici tells of each request here, in the same turn in which it has told the request's handler of its start. */
const CHANNEL = 'undici:client:sendHeaders';

/** The connection of the request that is starting. A mock has none. */
export class Connection {
  private socket?: TLSSocket;

  constructor() {
    const note = (message: unknown): void => {
      const { socket } = message as { socket: TLSSocket };
      // One of HTTP/2 carries many requests, and says nothing of any one of them.
      if (socket.alpnProtocol !== 'h2') this.socket ??= socket.once('close', this.forget);
    };
    subscribe(CHANNEL, note);
    void Promise.resolve().then(() => unsubscribe(CHANNEL, note));
  }

  /** A dispatcher may go on with another connection. */
  readonly forget = (): void => {
    this.socket?.off('close', this.forget);
    this.socket = undefined;
  };

  /** As a body is said to be complete: true if only the loss of the connection has ended it. */
  hasCutShort(isChunked: boolean): boolean {
    return Boolean(this.socket?.errored) || (isChunked && this.socket?.readableEnded === true);
  }
}
