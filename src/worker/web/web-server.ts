import type { BuiltInRef, TaskFunction } from '../../core/plan/task.js';
import { postedSignals } from './posted-signals.js';
import type { Host } from '../serve/host.js';
import { createServer } from '../serve/server.js';
import { DIED, READY, REPLY, SIGNAL, TAG, type Call, type Report } from './web-protocol.js';

/** By name. A parser keeps its machine code from stream to stream. */
const builtIns: Record<string, TaskFunction> = {};

/** `script` is the library's own text. Throws where compiling text is forbidden. */
function loadBuiltIn({ builtIn, script }: BuiltInRef): TaskFunction {
  return (builtIns[builtIn] ??= new Function('module', `${script};return module.exports.readBlock`)({}));
}

/** Answers the pool that started this Web Worker. */
export function serveWeb(host: Pick<Host, 'load'> & Partial<Host>): void {
  // A task may replace the globals.
  const { postMessage, close } = self;
  const post = (report: Report, transfer?: ArrayBuffer[]): void => postMessage([TAG, report], { transfer });

  // A message, because nested timers wait 4 ms each.
  const deferred: (() => void)[] = [];
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = (): void => deferred.shift()?.();
  const defer = (work: () => void): void => port2.postMessage(deferred.push(work));

  const serve = createServer({
    loadBuiltIn,
    ...host,
    defer,
    signalsFor: postedSignals((...signal) => post([SIGNAL, ...signal]), defer),
  });
  addEventListener('message', ({ data }: MessageEvent<Call | undefined>) => {
    if (data?.[0] === TAG) serve(data[2], ({ value, transfer }) => post([REPLY, data[1], value], transfer));
  });

  // A browser tells the page of none of these but the first, and lets the worker run on. They end it here, as in Node.
  const die = (reason: string): void => {
    post([DIED, reason]);
    close();
  };
  const uncaught = (event: Event, error: unknown): void => {
    event.preventDefault();
    die(`died of an uncaught error (${String((error as Error | undefined)?.message ?? error)})`);
  };
  addEventListener('error', (event) => uncaught(event, event.error ?? event));
  addEventListener('unhandledrejection', (event) => uncaught(event, event.reason));
  self.close = (): never => {
    die('called close()');
    // Shared signals have to stay on the item that did it. Posted ones are no longer heard.
    if (self.crossOriginIsolated) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
    throw new Error('The worker is closed.');
  };
  post([READY]);
}
