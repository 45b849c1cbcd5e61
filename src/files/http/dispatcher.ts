import { runInThisContext } from 'node:vm';

// Node's `fetch` hands each request to undici's global dispatcher, which may be a proxy, a mock or anything else.
// This file makes the same call, so that a request goes the same way and its body comes back as it was sent.

export type ResponseHeaders = Readonly<Record<string, string | undefined>>;

/** The means to steer one request. */
export interface Control {
  abort?(reason: Error): void;
  resume?(): void;
}

export interface ResponseEvents {
  /** The request is about to be written. */
  start(): void;
  /** Called with each means as it becomes known. */
  control(control: Control): void;
  head(status: number, headers: ResponseHeaders): void;
  /** False pauses the body until `resume`. */
  data(chunk: Uint8Array): boolean;
  end(): void;
  fail(error: Error): void;
}

export type Dispatch = (url: URL, headers: Record<string, string>, events: ResponseEvents) => void;

interface Dispatcher {
  dispatch(request: object, handler: object): unknown;
}

type Controller = Required<Control> & { pause(): void };

/** Over HTTP/2, undici takes a body that the server has given up for a whole one. */
const REQUEST = { method: 'GET', allowH2: false };

/** The two versions of undici's interface. Each has a global of its own, and serves up to a release of undici. */
const VERSIONS = [
  { lastMajor: 7, symbol: Symbol.for('undici.globalDispatcher.1'), handlerFor: firstHandler },
  { lastMajor: 8, symbol: Symbol.for('undici.globalDispatcher.2'), handlerFor: secondHandler },
];

/** Under jest it is not `globalThis`. Finding it compiles a script, so that is done once. */
let nodesGlobal: typeof globalThis | undefined;

/** Undefined where it is not certain how `fetch` would send a request: it has been replaced, or is too new. */
export function dispatchOfFetch(): Dispatch | undefined {
  const global = (nodesGlobal ??= runInThisContext('globalThis') as typeof globalThis);
  const isNodesOwn = String(globalThis.fetch ?? global.fetch).includes('internal/deps/undici');
  const version = VERSIONS.find(({ lastMajor }) => parseInt(process.versions.undici ?? '') <= lastMajor);
  // Reading `Headers` loads undici, which sets a dispatcher if the application has not.
  const dispatcher = isNodesOwn && version && global.Headers && (Reflect.get(global, version.symbol) as Dispatcher);
  if (!dispatcher) return undefined;
  return ({ origin, pathname, search }, headers, events) =>
    dispatcher.dispatch({ origin, path: pathname + search, headers, ...REQUEST }, version.handlerFor(events));
}

function firstHandler(events: ResponseEvents): object {
  return {
    onConnect(abort: Control['abort']): void {
      events.start();
      events.control({ abort });
    },
    onHeaders(status: number, list: (Buffer | string)[], resume: () => void): boolean {
      const texts = list.map((each) => each.toString('latin1'));
      events.control({ resume });
      events.head(status, headersOf(texts.flatMap((name, place) => (place % 2 ? [] : [[name, texts[place + 1]]]))));
      return true;
    },
    onData: (chunk: Uint8Array) => events.data(chunk),
    onComplete: () => events.end(),
    onError: (error: Error) => events.fail(error),
  };
}

function secondHandler(events: ResponseEvents): object {
  const steer = (controller: Controller): void =>
    events.control({ abort: (reason) => controller.abort(reason), resume: () => controller.resume() });
  return {
    onRequestStart(controller: Controller): void {
      events.start();
      steer(controller);
    },
    onResponseStart(controller: Controller, status: number, headers: Record<string, string | string[]>): void {
      steer(controller);
      events.head(status, headersOf(Object.entries(headers)));
    },
    onResponseData: (controller: Controller, chunk: Uint8Array) => void (events.data(chunk) || controller.pause()),
    onResponseEnd: () => events.end(),
    onResponseError: (_: Controller, error: Error) => events.fail(error),
  };
}

/** By name in lower case. The values of a repeated one are joined. */
function headersOf(entries: [name: string, value: string | string[]][]): ResponseHeaders {
  const values = new Map<string, string[]>();
  for (const [name, value] of entries)
    values.set(name.toLowerCase(), (values.get(name.toLowerCase()) ?? []).concat(value));
  return Object.fromEntries(Array.from(values, ([name, list]) => [name, list.join(', ')]));
}
