import { ParallelError } from '../../codec/parallel-error.js';
import { expected } from '../check.js';
import type { Job, Outcome, Plan } from './job.js';

/** A stream, as its executor sees it. */
export interface Client {
  /** Most of its jobs that may run at once. Undefined means the executor's threads. */
  readonly concurrency?: number;
  /** Called once for each job, perhaps during `submit`. */
  settle(job: Job, outcome: Outcome): void;
  /** Ends the stream at once. */
  fail(error: unknown): void;
  /** The number of threads has changed. */
  wake(): void;
  /** How many items have come from its source. */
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
  /** How long a slice should run, where the round trip asks for more than the default. */
  readonly targetMs?: number;
  submit(job: Job): void;
  /** Stops its jobs, and lets the workers forget the plan. */
  close(): void;
}

/** What stands behind an `Executor`. */
export interface Backend {
  /** May throw, for a plan that it cannot run. */
  open(plan: Plan, client: Client): Session;
  /** Called once, when no session is open and none will be. */
  shutDown(): Promise<void>;
}

declare const opaque: unique symbol;

// Resolves to nothing where the user's TypeScript settings do not know of Symbol.asyncDispose.
type Disposer = SymbolConstructor extends { readonly asyncDispose: infer Key extends symbol }
  ? Record<Key, () => Promise<void>>
  : unknown;

/** Where slices run. Only this library makes one. */
export type Executor = Disposer & {
  readonly [opaque]: true;
  /** Ends the streams that still run on it with `ERR_CLOSED`, and frees its workers. It is final. */
  close(): Promise<void>;
};

const OPEN = /* @__PURE__ */ Symbol.for('rxjs-parallel.executor');
type Open = Backend['open'];

/** Wraps a backend with what all executors share: closing ends their streams, once and for all. */
export function makeExecutor<Extra extends object = object>(
  backend: Backend,
  extra: Extra = {} as Extra,
): Executor & Extra {
  const streams = new Set<Client>();
  let closed = false;
  let closing: Promise<void> | undefined;
  const refusal = (): Error =>
    new ParallelError('ERR_CLOSED', 'The executor is closed. Close it after its streams end, or make a new one.');

  const open: Open = (plan, client) => {
    if (closed) throw refusal();
    const session = backend.open(plan, client);
    const close = session.close.bind(session);
    streams.add(client);
    session.close = (): void => {
      if (streams.delete(client)) close();
    };
    return session;
  };
  const close = (): Promise<void> => {
    closed = true;
    for (const client of streams) client.fail(refusal());
    return (closing ??= backend.shutDown());
  };
  const dispose = Symbol.asyncDispose ?? Symbol.for('Symbol.asyncDispose');
  return Object.assign(extra, { [OPEN]: open, close, [dispose]: close }) as unknown as Executor & Extra;
}

export function checkExecutor(name: string, executor: unknown): Executor {
  if (!(executor as { [OPEN]?: Open } | null | undefined)?.[OPEN])
    throw expected(name, 'an executor, such as threadPool() returns', executor);
  return executor as Executor;
}

export function openSession(executor: Executor, plan: Plan, client: Client): Session {
  return (executor as unknown as { [OPEN]: Open })[OPEN](plan, client);
}
