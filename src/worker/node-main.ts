import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { workerData, type MessagePort } from 'node:worker_threads';
import { threadCodec } from '../codec/buffers.js';
import { nodeLoader } from './load/node-loader.js';
import type { Reply, Request } from './run/protocol.js';
import { createServer } from './run/server.js';

// The entry point of a Node worker. The build bundles it, with all that it imports, into one script.

const serve = createServer({
  load: nodeLoader,
  defer: setImmediate,
  codec: threadCodec,
});

/** Holds a stream's last reply back until what its task logged has reached the calling thread, which may then exit. */
function serveAndFlush(request: Request, respond: (reply: Reply) => void): void {
  if (request.type !== 'close') return serve(request, respond);
  serve(request, (reply) => {
    const behind = [process.stdout, process.stderr].filter((stream) => stream.writableLength > 0);
    void Promise.all(behind.map((stream) => new Promise((resolve) => stream.write('', resolve)))).then(() =>
      respond(reply),
    );
  });
}

let markMovable: ((result: object) => unknown) | undefined;

/** `Piscina.move` is one line of a file that the worker has loaded already. Its public home would add the whole pool to start-up. */
function findMove(main: string): (result: object) => unknown {
  const load = createRequire(main);
  return load.cache[join(dirname(main), 'common.js')]?.exports.markMovable ?? load(main).move;
}

/** The function that piscina calls. `workerData` is the path of piscina itself. */
export function piscinaTask(request: Request): Promise<unknown> {
  return new Promise((resolve) =>
    serveAndFlush(request, ({ value, transfer }) => {
      if (transfer.length === 0) return resolve(value);
      const result = { [Symbol.for('Piscina.transferable')]: transfer, [Symbol.for('Piscina.valueOf')]: value };
      (markMovable ??= findMove(workerData as string))(result);
      resolve(result);
    }),
  );
}

/** Serves where there is no piscina because the application is one bundled file. Not on `parentPort`, which tasks may use. */
export function serveParent(): void {
  const port = workerData as MessagePort;
  port.on('message', ({ id, request }: { id: number; request: Request }) =>
    serveAndFlush(request, ({ value, transfer }) => port.postMessage({ id, value }, transfer)),
  );
}
