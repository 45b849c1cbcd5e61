import type { Runtime, Session } from 'node:inspector';
import { runInThisContext } from 'node:vm';
import { nodeModule } from '../../platform/node-module.js';

// The session is inside the process. It opens no port, and is independent of any debugger that is attached.

interface Connection {
  session: Session;
  /** Values pass between this code and the inspector as the `value` of this object, which both can name. */
  exchange: { value?: unknown };
  exchangeId: string;
}

const OBJECT_GROUP = 'rxjs-parallel';
const EXCHANGE_NAME = 'rxjs-parallel.exchange';

let connection: Connection | false | undefined;
let holdsObjects = false;
/** Finding it compiles a script, and each script with a name is remembered. */
let global: Record<string, unknown> | undefined;

/** Undefined where the runtime has no inspector, or forbids it. The rest of this folder needs one. */
export function inspectorSession(): Session | undefined {
  connection ??= connect();
  return connection ? connection.session : undefined;
}

/** The global object in which the inspector evaluates. Under jest, `globalThis` is another. */
export function mainGlobal(): Record<string, unknown> {
  return (global ??= runInThisContext('globalThis'));
}

function connect(): Connection | false {
  const exchange = (mainGlobal()[EXCHANGE_NAME] = {});
  try {
    const session = new (nodeModule<{ Session: typeof Session }>('node:inspector').Session)();
    session.connect();
    const expression = `globalThis['${EXCHANGE_NAME}']`;
    const { result } = postTo<Runtime.EvaluateReturnType>(session, 'Runtime.evaluate', { expression });
    return { session, exchange, exchangeId: result.objectId! };
  } catch {
    return false;
  } finally {
    delete mainGlobal()[EXCHANGE_NAME];
  }
}

export function post<R>(method: string, parameters: object = {}): R {
  return postTo(inspectorSession()!, method, parameters);
}

/** A session on its own thread answers before `post` returns. */
function postTo<R>(session: Session, method: string, parameters: object): R {
  let failure: Error | null | undefined;
  let answer: unknown;
  session.post(method, parameters, (error, result) => {
    failure = error;
    answer = result;
  });
  if (failure !== null) throw failure ?? new Error(`The inspector did not answer ${method}.`);
  return answer as R;
}

/** The inspector's name for an object. It keeps the object alive until `releaseObjects`. */
export function objectIdOf(local: object): string {
  inspectorSession();
  const { exchange } = connection as Connection;
  exchange.value = local;
  const { objectId } = callOnExchange('function () { return this.value; }');
  exchange.value = undefined;
  return objectId!;
}

/** The same for many objects, in two calls. */
export function objectIdsOf(locals: readonly object[]): string[] {
  if (locals.length === 1) return [objectIdOf(locals[0])];
  const { result } = propertiesWithId(objectIdOf(locals));
  return locals.map((_, place) => result[place].value!.objectId!);
}

export function propertiesWithId(objectId: string): Runtime.GetPropertiesReturnType {
  return post('Runtime.getProperties', { objectId, ownProperties: true });
}

export function localValuesOf(remotes: readonly Runtime.RemoteObject[]): unknown[] {
  const { exchange } = connection as Connection;
  const values = remotes.map(({ objectId, value, unserializableValue }) => ({ objectId, value, unserializableValue }));
  callOnExchange('function (...values) { this.value = values; }', ...values);
  const locals = exchange.value as unknown[];
  exchange.value = undefined;
  return locals;
}

export function releaseObjects(): void {
  if (holdsObjects) post('Runtime.releaseObjectGroup', { objectGroup: OBJECT_GROUP });
  holdsObjects = false;
}

/** Every object that inherits from `prototype`. This collects all garbage first, so it is slow. */
export function instancesOf(prototype: object): object[] {
  const query = { prototypeObjectId: objectIdOf(prototype), objectGroup: OBJECT_GROUP };
  const { objects } = post<Runtime.QueryObjectsReturnType>('Runtime.queryObjects', query);
  return localValuesOf([objects])[0] as object[];
}

function callOnExchange(functionDeclaration: string, ...values: Runtime.CallArgument[]): Runtime.RemoteObject {
  const { exchangeId } = connection as Connection;
  const call = { objectId: exchangeId, functionDeclaration, arguments: values, objectGroup: OBJECT_GROUP };
  holdsObjects = true;
  return post<Runtime.CallFunctionOnReturnType>('Runtime.callFunctionOn', call).result;
}
