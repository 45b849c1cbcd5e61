/** Some of a file's content. */
export interface Bytes {
  readonly bytes: Uint8Array;
  /** Set if `bytes` are deflate blocks that end on a whole byte: what gzip has to know of their text. */
  readonly plain?: { readonly length: number; readonly checksum: number };
}

/** Where a writer's bytes go. Its calls never overlap, apart from `abort`. */
export interface Target {
  /** Rejects if it cannot be opened. */
  readonly ready?: Promise<unknown>;
  write(chunk: Bytes): Promise<unknown>;
  /** Calls `done` with the number of bytes stored, in the same turn in which they become final. */
  end(done: (bytes: number) => void): Promise<void>;
  /** Gives up, unless it has ended or given up already. */
  abort(error?: unknown): void;
}

/** `onError` is for a failure that comes between two calls. */
export type OpenTarget = (onError: (error: unknown) => void) => Target;

/** A web `WritableStream`, described by shape so that no DOM types are needed. */
export interface WebWritable {
  getWriter(): {
    readonly closed: Promise<unknown>;
    write(chunk: Uint8Array<ArrayBuffer>): Promise<unknown>;
    close(): Promise<unknown>;
    abort(reason?: unknown): Promise<unknown>;
  };
}

/** A Node `Writable`, described by shape so that no Node types are needed. */
export interface NodeWritable {
  write(chunk: Uint8Array, done: (error?: Error | null) => void): unknown;
  end(): unknown;
  on(event: 'error', listener: (error: Error) => void): unknown;
}

export function webTarget(stream: WebWritable, onError: (error: unknown) => void): Target {
  const writer = stream.getWriter();
  let count = 0;
  let hasEnded = false;
  writer.closed.catch(onError);
  return {
    write({ bytes }) {
      count += bytes.length;
      return writer.write(bytes as Uint8Array<ArrayBuffer>);
    },
    async end(done) {
      await writer.close();
      hasEnded = true;
      done(count);
    },
    abort(error) {
      // The stream's own failure has been reported already.
      if (!hasEnded) writer.abort(error).catch(() => undefined);
      hasEnded = true;
    },
  };
}
