// Test runners replace the timers, before or after this module loads, with fakes that never fire by themselves.
// The library's own pauses are no part of the user's schedule, so they must not wait for a fake.

type SetImmediate = (work: () => void) => unknown;

/**
 * Node's own `setImmediate` has an accessor for its promise form, which no fake has. Taking a real one for a fake
 * costs a little time and nothing else.
 */
function isReal(setImmediate: SetImmediate | undefined): setImmediate is SetImmediate {
  const promiseForm = Symbol.for('nodejs.util.promisify.custom');
  return setImmediate !== undefined && Object.getOwnPropertyDescriptor(setImmediate, promiseForm)?.get !== undefined;
}

/** Calls `work` once timers and I/O have had a turn, whatever fake timers are installed. */
export function afterRealTurn(work: () => void): void {
  const { setImmediate, process } = globalThis as Partial<typeof globalThis>;
  if (isReal(setImmediate)) {
    setImmediate(work);
    return;
  }
  // No runner fakes messages. Under jsdom there is no global MessageChannel, so Node's is asked for by name.
  const Channel = globalThis.MessageChannel ?? process?.getBuiltinModule?.('worker_threads').MessageChannel;
  if (!Channel) {
    setTimeout(work);
    return;
  }
  const { port1, port2 } = new Channel();
  port1.onmessage = (): void => {
    port1.close();
    work();
  };
  port2.postMessage(0);
}
