import type { Debugger } from 'node:inspector';
import { ANY_ARGUMENTS } from '../values.js';
import { enableDebugger } from './debugger.js';
import type { Location } from './internals.js';
import { inspectorSession, mainGlobal, objectIdOf, post } from './session.js';

// The `this` of an arrow function and the private names of a class are in no list of scopes. Only code that runs inside
// the function can name them. So the function is called with a breakpoint at its start, whose condition evaluates an
// expression and has the engine stop the call. None of the function's body runs.

/** A global, for as long as a probe lasts. */
const PROBE = '$rxjsParallelProbe';

export interface ProbeOptions {
  /** The global object of the function's realm. */
  readonly global?: object;
  /** Makes the call. By default it is a plain one. */
  readonly call?: () => unknown;
  /** Where to stop, if not at the start. */
  readonly location?: Location;
}

/** The value of `expression` inside `callable`, in a list of one. Undefined if the engine did not get there. */
export function evaluateInside(callable: object, expression: string, options: ProbeOptions): [unknown] | undefined {
  const probe = {
    call: options.call ?? ((): unknown => Reflect.apply(callable as () => unknown, undefined, ANY_ARGUMENTS)),
    // The engine holds this back until the condition has been evaluated, and lifts it where `Runtime.evaluate` ends.
    stop: (): void => inspectorSession()!.post('Runtime.terminateExecution'),
    result: undefined as [unknown] | undefined,
  };
  const globals = [mainGlobal(), options.global ?? globalThis] as Record<string, unknown>[];
  const breakpointId = setBreakpoint(callable, `${PROBE}.stop(), ${PROBE}.result = [${expression}], false`, options);
  for (const global of globals) global[PROBE] = probe;
  try {
    post('Runtime.evaluate', { expression: `void ${PROBE}.call()` });
  } catch {
    // The call was stopped, as intended.
  } finally {
    post('Debugger.removeBreakpoint', { breakpointId });
    for (const global of globals) delete global[PROBE];
  }
  return probe.result;
}

function setBreakpoint(callable: object, condition: string, { location }: ProbeOptions): string {
  enableDebugger();
  const [method, place] = location
    ? ['Debugger.setBreakpoint', { location }]
    : ['Debugger.setBreakpointOnFunctionCall', { objectId: objectIdOf(callable) }];
  return post<Debugger.SetBreakpointReturnType>(method, { ...place, condition }).breakpointId;
}
