import { earlyEndFault } from '../fault.js';
import type { Chunks } from '../input/chunks.js';
import { Connection } from './connection.js';
import type { Control, ResponseEvents, ResponseHeaders } from './dispatcher.js';

export interface Head {
  readonly status: number;
  readonly headers: ResponseHeaders;
}

export const NO_CONTENT = 204;
const SWITCHING_PROTOCOLS = 101;
const FIRST_FINAL_STATUS = 200;
/** The body is paused while this much of it waits to be read. */
const MAX_WAITING_BYTES = 256 * 1024;

/** One request's response, which is read at the reader's pace. */
export class Exchange implements ResponseEvents {
  private means: Control = {};
  private connection?: Connection;
  private response?: Head;
  private chunks: Uint8Array[] = [];
  private waitingBytes = 0;
  private receivedBytes = 0;
  private isPaused = false;
  private ending?: { error?: Error };
  private abortion?: Error;
  private wake?: () => void;

  start(): void {
    this.connection?.forget();
    this.connection = new Connection();
  }

  control(means: Control): void {
    this.means = { ...this.means, ...means };
    // It was still waiting for a connection.
    if (this.abortion) means.abort?.(this.abortion);
  }

  head(status: number, headers: ResponseHeaders): void {
    if (status >= FIRST_FINAL_STATUS || status === SWITCHING_PROTOCOLS) this.response ??= { status, headers };
    this.wake?.();
  }

  data(chunk: Uint8Array): boolean {
    this.chunks.push(new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.length));
    this.waitingBytes += chunk.length;
    this.receivedBytes += chunk.length;
    // Paused at its very end, undici would take the closing of the connection for a cut.
    const isLast = this.receivedBytes === Number(this.response?.headers['content-length']);
    this.isPaused ||= this.waitingBytes >= MAX_WAITING_BYTES && !isLast;
    this.wake?.();
    return !this.isPaused;
  }

  end(): void {
    const { status, headers = {} } = this.response ?? {};
    const isCutShort = headers['content-length']
      ? status !== NO_CONTENT && this.receivedBytes < Number(headers['content-length'])
      : this.connection?.hasCutShort('transfer-encoding' in headers);
    this.finish(isCutShort ? new Error('The connection was lost.') : undefined);
  }

  fail(error: Error): void {
    this.finish(error);
  }

  async awaitHead(): Promise<Head> {
    while (!this.response) {
      if (this.ending) throw this.ending.error ?? earlyEndFault(undefined);
      await this.nextEvent();
    }
    return this.response;
  }

  /** Unlike the body of a `fetch`, it gives what had arrived before the connection was lost. */
  async *readBody(): Chunks {
    while (this.chunks.length > 0 || !this.ending) {
      if (this.chunks.length === 0) await this.nextEvent();
      const { isPaused } = this;
      const chunks = this.chunks.splice(0);
      this.waitingBytes = 0;
      this.isPaused = false;
      if (isPaused && !this.ending) this.means.resume?.();
      yield* chunks.filter(({ length }) => length > 0);
    }
    if (this.ending.error) throw earlyEndFault(this.ending.error);
  }

  abort(): void {
    if (this.ending) return;
    this.abortion = new Error('The response is no longer read.');
    this.fail(this.abortion);
    this.means.abort?.(this.abortion);
  }

  private finish(error?: Error): void {
    this.ending ??= { error };
    this.connection?.forget();
    this.wake?.();
  }

  private nextEvent(): Promise<void> {
    return new Promise((resolve) => (this.wake = resolve));
  }
}
