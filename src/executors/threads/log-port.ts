import { MessageChannel, receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import type { LogChannel, LogMessage } from '../../worker/run/protocol.js';

/** Prints what one worker logs. */
export class LogPort {
  /** What the worker needs in order to log here. */
  readonly channel: LogChannel;
  private readonly port: MessagePort;
  private printed = 0n;

  constructor() {
    const { port1, port2 } = new MessageChannel();
    this.port = port1.on('message', (message) => this.print(message));
    this.port.unref();
    const sent = new BigInt64Array(new SharedArrayBuffer(BigInt64Array.BYTES_PER_ELEMENT));
    this.channel = { port: port2, sent };
  }

  /** Prints all that the worker has logged up to now. Messages on different ports can overtake each other. */
  flush(): void {
    const sent = Atomics.load(this.channel.sent, 0);
    while (this.printed < sent) {
      const next = receiveMessageOnPort(this.port);
      if (!next) return;
      this.print(next.message);
    }
  }

  close(): void {
    this.flush();
    this.port.close();
  }

  private print({ name, chunks }: LogMessage): void {
    this.printed++;
    for (const chunk of chunks) process[name].write(Buffer.from(chunk.buffer));
  }
}
