import { createRequire } from 'node:module';
import { join } from 'node:path';
import { workerData, type MessagePort } from 'node:worker_threads';
import type { TaskFunction } from '../core/plan/task.js';
import { blockReaderOf } from '../files/formats.js';
import { withWholeFiles } from '../files/lists/file-rows.js';
import { makeChunkMaker } from '../files/writing/chunk-maker.js';
import { nodeLoader, openClosure } from './load/node-loader.js';
import type { Reply, Request, StartRequest } from './run/protocol.js';
import { RequestExpander, shortenReply, type ShortRequest } from './run/short-messages.js';
import { Environments } from './serve/environments.js';
import { fileWorkEnded } from './serve/file-work.js';
import { sendLogsThrough } from './serve/logs.js';
import { createServer } from './serve/server.js';

// The entry point of a Node worker. The build bundles it, with all that it imports, into one script.

const servePool = createServer({
  load: nodeLoader,
  loadBuiltIn: ({ builtIn }) =>
    (builtIn === 'encode' ? makeChunkMaker : withWholeFiles(blockReaderOf(builtIn))) as TaskFunction,
  defer: setImmediate,
  openClosure,
  afterTeardown: fileWorkEnded,
});

let environments: Environments;

type Message = Request | ShortRequest | StartRequest;

const expander = new RequestExpander();

function serve(message: Message, send: (value: unknown, transfer: ArrayBuffer[]) => void): void {
  const request = Array.isArray(message) ? expander.expand(message) : message;
  const respond = ({ value, transfer }: Reply): void => send(shortenReply(value), transfer);
  if (request.type === 'start') {
    sendLogsThrough(request.logs);
    environments = new Environments(request.inherited);
    return respond({ transfer: [] });
  }
  environments.serve(request, (answered) =>
    servePool(request, (reply) => {
      answered(reply);
      // Node prints a warning on the next tick, and the pool may stop this thread as soon as a stream has left it.
      if (request.type === 'close' || request.type === 'finish') process.nextTick(respond, reply);
      else respond(reply);
    }),
  );
}

let markMovable: ((result: object) => unknown) | undefined;

/**
 * `Piscina.move` is one line of a file that the worker has loaded already. Its public home would add the whole pool to
 * start-up.
 */
function findMove(): (result: object) => unknown {
  const load = createRequire(__filename);
  const common = Object.keys(load.cache).find((file) => file.endsWith(join('piscina', 'dist', 'common.js')));
  return (common && load.cache[common]!.exports.markMovable) ?? load('piscina').move;
}

/** The function that piscina calls. */
export function piscinaTask(request: Message): Promise<unknown> {
  return new Promise((resolve) =>
    serve(request, (value, transfer) => {
      if (transfer.length === 0) return resolve(value);
      const result = { [Symbol.for('Piscina.transferable')]: transfer, [Symbol.for('Piscina.valueOf')]: value };
      (markMovable ??= findMove())(result);
      resolve(result);
    }),
  );
}

/**
 * Serves where there is no piscina because the application is one bundled file. Not on `parentPort`, which tasks may
 * use.
 */
export function serveParent(): void {
  const port = workerData as MessagePort;
  port.on('message', ({ id, request }: { id: number; request: Message }) =>
    serve(request, (value, transfer) => port.postMessage({ id, value }, transfer)),
  );
}
