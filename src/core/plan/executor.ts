import type { FastCodec } from '../../codec/pack.js';
import { ParallelError } from '../../codec/parallel-error.js';
import { checkBoolean, expected } from '../check.js';
import type { Job, Outcome } from './job.js';
import type { Plan } from './plan.js';
import type { TaskRef } from './task.js';

/** A stream, as its executor sees it. */
export interface Client {
  /** Most of its jobs that may run at once. Undefined means the executor's threads. */
  readonly concurrency?: number;
  /** Called once for each job, perhaps during `submit`. */
  settle(job: Job, outcome: Outcome): void;
  /** Ends the stream at once. */
  fail(error: unknown): void;
  /** Takes no more items, and ends the stream after the results of those that it has. */
  failAfterResults?(error: unknown): void;
  /** The number of threads has changed. */
  wake(): void;
  /** How many items have come from its source, less those that were dropped. */
  received?(): number;
}

/** One stream's use of an executor. After `close`, the client hears nothing more. */
export interface Session {
  /** At least 1. */
  readonly threads: number;
  /** How many jobs it takes for each that may run. Above 1, it keeps to the concurrency itself. */
  readonly depth: number;
  /** True if a job costs nothing to send, so that there is no gain in waiting for the rest of a burst of items. */
  readonly local?: boolean;
  /** True if sending an item takes it from this thread. A job then has one item, so that no other is lost with it. */
  readonly movesItems?: boolean;
  /** How long a slice should run, where the round trip asks for more than the default. */
  readonly targetMs?: number;
  /** What keeps the classes and the identity of its items in a copy, if anything does. */
  readonly codec?: FastCodec;
  /** Present if the executor's code is still loading. Until it resolves, only `begin` and `close` may be called. */
  readonly loading?: Promise<void>;
  /** The stream has its first item, so what its tasks capture is read now. It may throw. */
  begin?(): void;
  submit(job: Job): void;
  /**
   * Every item is done. Completion waits for the promise, if there is one, and an error takes completion's place.
   * This is when `teardown` runs; where the stream ends in any other way, `close` runs it.
   */
  finish?(): Promise<unknown> | undefined;
  /** Stops its jobs, and lets the workers forget the plan. */
  close(): void;
}

/** What an executor's workers can do for file sources and writers. */
export interface FileSupport {
  /** True if they can read a file that the calling thread has open. */
  readonly areNear?: boolean;
  /** True if they have the step of a writer. */
  readonly encode?: boolean;
  /** True if they are on other machines, and so share no memory with the calling thread. */
  readonly areRemote?: boolean;
  /** The name under which remote workers can open a file, if they can. Throws for a path that is refused. */
  readonly sharedNameOf?: (path: string) => string | undefined;
}

/** What stands behind an `Executor`. */
export interface Backend {
  /** Tasks of one group can be steps of one plan. A backend without this has no plan of several steps. */
  groupOf?(task: TaskRef): unknown;
  readonly files?: FileSupport;
  /** May throw, for a plan that it cannot run. */
  open(plan: Plan, client: Client): Session;
  /** Called once, when no session is open and none will be. */
  shutDown(): Promise<void>;
}

export interface CloseOptions {
  /** Waits for the streams that are running to end by themselves. New ones are refused either way. Default `false`. */
  drain?: boolean;
}

declare const opaque: unique symbol;

// Resolves to nothing where the user's TypeScript settings do not know of Symbol.asyncDispose.
type Disposer = SymbolConstructor extends { readonly asyncDispose: infer Key extends symbol }
  ? Record<Key, () => Promise<void>>
  : unknown;

/** Where slices run. Only this library makes one. */
export type Executor = Disposer & {
  readonly [opaque]: true;
  /** Ends the streams that still run on it with `ERR_CLOSED`, unless `drain` is set, and frees its workers for good. */
  close(options: CloseOptions | undefined): Promise<void>;
  /** Ends the streams that still run on it with `ERR_CLOSED`, and frees its workers for good. */
  close(): Promise<void>;
};

/** The number changes whenever `Backend` does, since one process may hold two releases. */
const BACKEND = /* @__PURE__ */ Symbol.for('rxjs-parallel.executor3');

/** What the library uses of an executor. */
type OpenBackend = Omit<Backend, 'shutDown'>;

function closedError(): ParallelError {
  return new ParallelError('ERR_CLOSED', 'The executor is closed. Close it after its streams end, or make a new one.');
}

/** Wraps a backend with what all executors share: closing them is final, and ends or waits for their streams. */
export function makeExecutor<Extra extends object = object>(
  backend: Backend,
  extra: Extra = {} as Extra,
): Executor & Extra {
  const clients = new Set<Client>();
  let closing: Promise<void> | undefined;
  let onLastClient: (() => void) | undefined;

  const open: Backend['open'] = (plan, client) => {
    if (closing) throw closedError();
    const session = backend.open(plan, client);
    const closeSession = session.close.bind(session);
    clients.add(client);
    session.close = (): void => {
      if (!clients.delete(client)) return;
      closeSession();
      if (clients.size === 0) onLastClient?.();
    };
    return session;
  };

  // Other properties are not refused, because `close` may be a listener that is called with an event.
  const close = (options?: CloseOptions): Promise<void> => {
    const drain = checkBoolean('close: drain', options?.drain ?? false);
    closing ??= new Promise<void>((resolve) => {
      onLastClient = resolve;
      if (clients.size === 0) resolve();
    }).then(() => backend.shutDown());
    if (!drain) for (const client of clients) client.fail(closedError());
    return closing;
  };
  const dispose = Symbol.asyncDispose ?? Symbol.for('Symbol.asyncDispose');
  const used: OpenBackend = { open, groupOf: (task) => backend.groupOf?.(task), files: backend.files };
  return Object.assign(extra, { [BACKEND]: used, close, [dispose]: close }) as unknown as Executor & Extra;
}

export function isExecutor(object: object): boolean {
  return Object.hasOwn(object, BACKEND);
}

export function checkExecutor(name: string, executor: unknown): Executor {
  if (!backendOf(Object(executor))) {
    throw expected(name, 'an executor, such as threadPool() returns', executor);
  }
  return executor as Executor;
}

export function backendOf(executor: Executor): OpenBackend {
  return (executor as unknown as { [BACKEND]: OpenBackend })[BACKEND];
}
