import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { MessageChannel, Worker, type TransferListItem, type WorkerOptions } from 'node:worker_threads';
import type { Piscina } from 'piscina';
import { ParallelError } from '../../codec/parallel-error.js';
import { afterRealTurn } from '../../core/demand/real-turn.js';
import { script } from '../../worker/bundled/node-script.js';
import { oneATurn } from '../../worker/run/one-a-turn.js';
import type { Request, RunReply, StartRequest } from '../../worker/run/protocol.js';
import { expandReply, RequestShortener, type ShortReply, type ShortRequest } from '../../worker/run/short-messages.js';
import { OUT_OF_MEMORY, type Thread, type ThreadEvents } from '../pool/types.js';
import { LogPort } from './log-port.js';

export type NodeThreadOptions = Pick<WorkerOptions, 'resourceLimits' | 'execArgv' | 'env'>;

type Message = Request | ShortRequest | StartRequest;
type Answer = RunReply | ShortReply | undefined;

interface Started {
  worker: Worker;
  call(message: Message, transfer: TransferListItem[]): Promise<Answer>;
  dispose?(): void;
}

/**
 * A thread that is blocked in a system call ends only when the call returns. It runs no more of its task either way.
 */
const EXIT_WAIT_MS = 100;

/** Piscina takes no Infinity for a count. */
const NO_LIMIT = 2 ** 30;

export function spawnNodeThread(options: NodeThreadOptions, inherited: string[], events: ThreadEvents): Thread {
  const { worker, call, dispose } = start(options);
  const deliver = oneATurn(afterRealTurn);
  const logs = new LogPort();
  const { channel } = logs;
  // A thread that dies is reported below.
  call({ type: 'start', logs: channel, inherited }, [channel.port as TransferListItem]).catch(() => undefined);
  const shortener = new RequestShortener();
  let isKilled = false;
  // Ahead of piscina's own listeners, which reject the thread's tasks.
  worker.prependListener('error', (error: unknown) => events.died(reasonOf(error), error));
  // Deno reports the exit from within `terminate`, before the pool has noted that it asked for it.
  worker.prependListener('exit', (code: number) => isKilled || events.died(`exited with code ${code}`));
  return {
    call: (request, transfer) =>
      new Promise((resolve, reject) => {
        const message = shortener.shorten(request);
        const answered = (answer: Answer): void => {
          if (Array.isArray(message)) shortener.answered(message);
          const reply = takeValues(message, answer);
          // A subscriber may exit as soon as it has a result or an error.
          logs.flush();
          deliver(() => resolve(reply));
        };
        call(message, transfer).then(answered, reject);
      }),
    kill: () =>
      new Promise((resolve) => {
        isKilled = true;
        const timer = setTimeout(resolve, EXIT_WAIT_MS);
        void worker.terminate().then(() => {
          clearTimeout(timer);
          logs.close();
          dispose?.();
          resolve();
        });
      }),
  };
}

function start(options: NodeThreadOptions): Started {
  const files = (installed ??= findFiles());
  try {
    return files ? startPiscina(files, options) : startBare(options);
  } catch (cause) {
    throw new ParallelError(
      'ERR_WORKER_DIED',
      `A worker could not start (${(cause as Error).message}). Check the pool's options.`,
      { cause },
    );
  }
}

function reasonOf(error: unknown): string {
  const { code, message } = Object(error) as { code?: unknown; message?: unknown };
  return code === 'ERR_WORKER_OUT_OF_MEMORY'
    ? OUT_OF_MEMORY
    : `died of an uncaught error (${String(message ?? error)})`;
}

/**
 * One piscina for each thread: a shared one could not keep a paused generator's next job to its thread, and would
 * replace a dead thread before the pool had read which item it was on.
 */
function startPiscina({ piscina, entry }: Files, options: NodeThreadOptions): Started {
  const pool = new (createRequire(entry)(piscina) as typeof Piscina)({
    ...(options as ConstructorParameters<typeof Piscina>[0]),
    filename: entry,
    name: 'piscinaTask',
    minThreads: 1,
    maxThreads: 1,
    idleTimeout: Infinity,
    concurrentTasksPerWorker: NO_LIMIT,
    // Any other setting freezes the worker's timers between tasks, and holds replies back.
    atomics: 'disabled',
    recordTiming: false,
  });
  // Or it would replace the thread when that dies.
  pool.options.minThreads = 0;
  // The worker's own listener has reported it.
  pool.on('error', () => undefined);
  return {
    worker: pool.threads[0],
    // If a thread dies of a thrown null, piscina resolves its tasks with null. No reply is ever that.
    call: (request, transferList) =>
      pool
        .run(request, { transferList: transferList as never })
        .then((reply) => (reply === null ? Promise.reject(null) : reply)),
    dispose: () => void pool.destroy(),
  };
}

/**
 * Piscina lists its tasks in a `Map`, whose discarded tables keep each request and reply until a full collection. Their
 * values would then outlive the young generation, so they are taken out.
 */
function takeValues(message: Message, answer: Answer): RunReply | undefined {
  if (Array.isArray(message)) message.splice(0);
  else if (message.type === 'run') message.items = undefined;
  if (Array.isArray(answer)) return expandReply(answer.splice(0) as ShortReply);
  return answer && { ...answer, segments: answer.segments.splice(0) };
}

/** For an application that is bundled into one file, where piscina has no worker file to start. */
function startBare(options: NodeThreadOptions): Started {
  const { port1: port, port2 } = new MessageChannel();
  const program = `(function (module, require) {${script}\nmodule.exports.serveParent();})({}, require)`;
  const worker = new Worker(program, { ...options, eval: true, workerData: port2, transferList: [port2] });
  const calls = new Map<number, (answer: Answer) => void>();
  let ids = 0;
  port.on('message', ({ id, value }: { id: number; value: Answer }) => {
    calls.get(id)?.(value);
    calls.delete(id);
  });
  // The pool's watchdog keeps the process alive while a reply is due.
  worker.unref();
  port.unref();
  return {
    worker,
    dispose: () => port.close(),
    call: (request, transfer) =>
      new Promise((resolve) => {
        port.postMessage({ id: ids, request }, transfer);
        calls.set(ids++, resolve);
      }),
  };
}

interface Files {
  piscina: string;
  entry: string;
}

/** The worker's script, as seen from a built entry point and from this source file. */
const WORKER_FILES = ['../worker/bundled/node-worker.cjs', '../../worker/bundled/node-worker.cjs'];

let installed: Files | false | undefined;

function findFiles(): Files | false {
  try {
    const entry = WORKER_FILES.map((file) => join(dirname(thisFile()), file)).find((file) => existsSync(file));
    return entry !== undefined && { entry, piscina: createRequire(entry).resolve('piscina') };
  } catch {
    return false;
  }
}

/** From the stack, because `import.meta` and `__filename` each break some build or bundler that the other suits. */
function thisFile(): string {
  const { prepareStackTrace, stackTraceLimit } = Error;
  try {
    Object.assign(Error, {
      stackTraceLimit: 1,
      prepareStackTrace: (_: Error, [site]: NodeJS.CallSite[]) => site.getFileName(),
    });
    const file = String(new Error().stack);
    return file.startsWith('file:') ? fileURLToPath(file) : file;
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
}
