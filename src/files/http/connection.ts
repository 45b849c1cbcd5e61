import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { Socket } from 'node:net';

// After `Connection: close`, some releases of undici count a body as complete however its connection ends.

/** Undici tells of each request here, in the same turn in which it has told the request's handler of its start. */
const CHANNEL = 'undici:client:sendHeaders';

/** The connection of the request that is starting. A mock has none. */
export class Connection {
  private socket?: Socket;

  constructor() {
    const note = (message: unknown): void => {
      this.socket ??= (message as { socket: Socket }).socket.once('close', this.forget);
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
