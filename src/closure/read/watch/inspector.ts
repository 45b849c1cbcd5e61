import type { Runtime, Session } from 'node:inspector';
import { createRequire } from 'node:module';
import { runInThisContext } from 'node:vm';

// The session is inside the process. It opens no port, and is independent of any debugger that is attached.

/** What the engine knows of a function. */
export interface Internals {
  /** The variables around it, from the innermost scope outwards, as they are now. Globals are left out. */
  readonly scopes: readonly Record<string, unknown>[];
  /** A native or bound function has none. */
  readonly location?: { scriptId: string; lineNumber: number; columnNumber: number };
  /** For a bound function: the function on which `bind` was called, and then the arguments of that call. */
  readonly binding?: readonly unknown[];
}

interface Scope {
  description: string;
  object: Record<string, unknown>;
}

interface Connection {
  session: Session;
  /** Values pass between this code and the inspector as the `value` of this object, which both can name. */
  exchange: { value?: unknown };
  exchangeId: string;
}

const OBJECT_GROUP = 'rxjs-parallel';
const EXCHANGE_NAME = 'rxjs-parallel.exchange';

let connection: Connection | false | undefined;

/** Node's own module of that name. A static import of the inspector would throw in a Node that is built without it. */
export function builtIn<M>(name: string): M {
  return (process.getBuiltinModule?.(name) ?? createRequire(process.execPath)(name)) as M;
}

/** Undefined where Node has no inspector, or the permission model forbids it. */
export function inspectorSession(): Session | undefined {
  connection ??= connect();
  return connection ? connection.session : undefined;
}

function connect(): Connection | false {
  // Under jest, `globalThis` is not the global object in which the inspector evaluates.
  const mainGlobal = runInThisContext('globalThis') as Record<string, unknown>;
  const exchange = (mainGlobal[EXCHANGE_NAME] = {});
  try {
    const session = new (builtIn<{ Session: typeof Session }>('node:inspector').Session)();
    session.connect();
    const expression = `globalThis['${EXCHANGE_NAME}']`;
    const { result } = post<Runtime.EvaluateReturnType>(session, 'Runtime.evaluate', { expression });
    return { session, exchange, exchangeId: result.objectId! };
  } catch {
    return false;
  } finally {
    delete mainGlobal[EXCHANGE_NAME];
  }
}

/** A session on its own thread answers before `post` returns. */
export function post<R>(session: Session, method: string, parameters: object = {}): R {
  let failure: Error | null = new Error(`The inspector did not answer ${method}.`);
  let answer: unknown;
  session.post(method, parameters, (error, result) => {
    failure = error;
    answer = result;
  });
  if (failure) throw failure;
  return answer as R;
}

/** Call it only where `inspectorSession` gives a session. */
export function internalsOf(callable: object): Internals {
  const { session, exchange } = connection as Connection;
  try {
    const { internalProperties = [] } = post<Runtime.GetPropertiesReturnType>(session, 'Runtime.getProperties', {
      objectId: toRemote(callable).objectId,
      ownProperties: true,
    });
    const internals = new Map(internalProperties.map(({ name, value }) => [name, value!]));
    const read = (name: string): unknown => fromRemote(internals.get(name)!);
    if (internals.has('[[TargetFunction]]')) {
      const bound = Array.from(read('[[BoundArgs]]') as unknown[]);
      return { scopes: [], binding: [read('[[TargetFunction]]'), read('[[BoundThis]]'), ...bound] };
    }
    const scopes = internals.has('[[Scopes]]') ? Array.from(read('[[Scopes]]') as ArrayLike<Scope>) : [];
    return {
      scopes: scopes.filter(({ description }) => description !== 'Global').map(({ object }) => object),
      location: internals.get('[[FunctionLocation]]')?.value as Internals['location'],
    };
  } finally {
    exchange.value = undefined;
    post(session, 'Runtime.releaseObjectGroup', { objectGroup: OBJECT_GROUP });
  }
}

function toRemote(local: unknown): Runtime.RemoteObject {
  (connection as Connection).exchange.value = local;
  return callOnExchange('function () { return this.value; }');
}

function fromRemote({ objectId, value, unserializableValue }: Runtime.RemoteObject): unknown {
  callOnExchange('function (value) { this.value = value; }', { objectId, value, unserializableValue });
  return (connection as Connection).exchange.value;
}

function callOnExchange(functionDeclaration: string, ...values: Runtime.CallArgument[]): Runtime.RemoteObject {
  const { session, exchangeId } = connection as Connection;
  const call = { objectId: exchangeId, functionDeclaration, arguments: values, objectGroup: OBJECT_GROUP };
  return post<Runtime.CallFunctionOnReturnType>(session, 'Runtime.callFunctionOn', call).result;
}

/** The innermost scope that has a variable of this name. */
export function scopeWith(name: string, { scopes }: Internals): Record<string, unknown> | undefined {
  return scopes.find((scope) => Object.hasOwn(scope, name));
}
