import { finished, type Writable } from 'node:stream';
import type { NodeWritable, Target } from './target.js';

export function streamTarget(given: NodeWritable, onError: (error: unknown) => void): Target {
  const stream = given as Writable;
  const staysOpen = stream === process.stdout || stream === process.stderr;
  let count = 0;
  let hasEnded = false;
  let onFinish = (): void => onError(new Error('The target stream was ended while it was still being written to.'));
  // Its listeners stay on a stream that has failed, whose further errors would otherwise end the process.
  const stopListening = finished(stream, { readable: false }, (error) => (error ? onError(error) : onFinish()));
  return {
    write: ({ bytes }) =>
      new Promise<void>((resolve, reject) => {
        count += bytes.length;
        stream.write(bytes, (error) => (error ? reject(error) : resolve()));
      }),
    async end(done) {
      if (!staysOpen) {
        await new Promise<void>((resolve) => {
          onFinish = resolve;
          stream.end();
        });
      }
      hasEnded = true;
      stopListening();
      done(count);
    },
    abort(error) {
      if (hasEnded) return;
      hasEnded = true;
      if (!staysOpen) stream.destroy(error as Error | undefined);
      // A write that has failed, or is still under way, reports its error after its callback.
      else stream.write('', (failure) => failure || stopListening());
    },
  };
}
