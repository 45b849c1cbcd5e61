import { ParallelError } from '../../codec/parallel-error.js';
import type { LoadedTask } from '../../core/plan/loaded-task.js';
import type { InlineSource } from '../../core/plan/task-source.js';
import type { TaskFunction } from '../../core/plan/task.js';
import { HAS_CLOSURES, IS_NODE } from '../../platform/build-flags.js';
import { compileAfresh, compileOrReuse } from './compiled.js';
import { possibleNames } from '../syntax/possible-names.js';
import {
  asExpression,
  compiles,
  HOST_IMPORT,
  NOT_IN_TYPEOF,
  rewriteOperators,
  TYPEOF_STATE,
} from '../syntax/expression.js';

/** What a platform lends to inline tasks, beyond its globals. */
export interface InlineHost {
  require?: { (specifier: string): unknown; resolve?(specifier: string): string };
  /** Takes the place of `import()`. Without it, `import()` is the engine's own. */
  import?: (specifier: string, options?: ImportCallOptions) => Promise<unknown>;
  /** What to put in place of the compiler helper `name` in `source`, or undefined if it is no known helper. */
  standIn?: (name: string, source: string) => unknown;
  /** Makes a function whose body is the three texts, of which the second is the task's. */
  compile?: (before: string, task: string, after: string) => (...args: unknown[]) => unknown;
}

/** Some workers have these as globals, but a task that names one means its own module's. */
const PER_MODULE = /^(exports|module|require|__filename|__dirname)$/;
/** Names such as compilers and minifiers make up. */
const COMPILED_NAME = /^_|_\d+$|^import_|^[\w$]{1,2}$/;
/** What TypeScript and Babel call the `this` around an arrow function. */
const THIS_ALIAS = /^_this[_\d]*$/;

const RUNTIME_REMEDY = 'Pass data through the context option, or make it a module task with workerModule.';
const PLUGIN_REMEDY =
  "The plugin finds a task only where it is written or named in the call of an operator from 'rxjs-parallel'. " +
  'Call the operator there, and pass the operator on in place of the task.';
const BROWSER_REMEDY = 'Use the bundler plugin, the context option or a module task (workerModule).';

export function notSelfContained(name: string, runtime = 'this runtime'): ParallelError {
  const hint = COMPILED_NAME.test(name)
    ? ' If your code has no such name, a compiler or bundler has put it there: use a module task.'
    : '';
  return new ParallelError(
    'ERR_NOT_SELF_CONTAINED',
    `The task uses "${name}" from the code around it, which cannot be read in ${runtime}. ` +
      `${IS_NODE ? RUNTIME_REMEDY : HAS_CLOSURES ? PLUGIN_REMEDY : BROWSER_REMEDY}${hint}`,
  );
}

/**
 * Loads a task that is sent as its text alone. `base` and `getHost` say where its modules are found. `errorFor`
 * gives what ends the stream when the task comes to a name that is not its own.
 */
export function loadTextTask(
  task: InlineSource,
  base: string,
  getHost: () => InlineHost,
  onFault: (error: unknown) => void,
  errorFor: (name: string, isAssigned?: boolean) => Error | undefined = (name) => notSelfContained(name),
): LoadedTask {
  const compile = (report: typeof onFault): TaskFunction =>
    compileInline(task.source, getHost(), (name, isAssigned) => {
      const error = errorFor(name, isAssigned);
      if (error) report(error);
    });
  return compileOrReuse(JSON.stringify([task, base]), compile, onFault);
}

/**
 * Makes a function from the text of a task that comes with no closure. A name that it neither declares nor finds among
 * the globals is an accessor, which calls `onCapture` and then throws, so the task's own `catch` cannot hide it.
 *
 * The accessors are in a `with` scope, where look-ups are slow, so built-in globals and helpers are bound inside it.
 */
export function compileInline(
  source: string,
  host: InlineHost,
  onCapture: (name: string, isAssigned?: boolean) => void,
): TaskFunction {
  const capture = (name: string, isAssigned?: boolean): never => {
    onCapture(name, isAssigned);
    throw new ReferenceError(`${name} is not defined`);
  };
  const expression = asExpression(source, notSelfContained);
  const code = rewriteOperators(expression, !!host.import);
  const globals = globalThis as Record<string, unknown>;
  const typeofState = { at: NOT_IN_TYPEOF };
  const readOuter = (name: string): unknown =>
    typeofState.at === expression.indexOf(name) ? undefined : capture(name);
  // Compiled code hands `this` to helpers that never use it, so only a use of it is a capture.
  const outerThis = unusableObject(() => capture('this'));
  const lentBy = (name: string): unknown => (name === 'require' ? host.require : host.standIn?.(name, source));

  const bound = new Map<string, unknown>().set(HOST_IMPORT, host.import).set(TYPEOF_STATE, typeofState);
  const accessors = Object.create(null) as object;
  for (const name of possibleNames(code)) {
    const lent = THIS_ALIAS.test(name) ? outerThis : lentBy(name);
    if (lent) bound.set(name, lent);
    else if (isWorkerGlobal(name)) {
      if (isBuiltInGlobal(name)) bound.set(name, globals[name]);
    } else if (!(name in accessors)) {
      // The task may make a global of this name while it runs.
      Object.defineProperty(accessors, name, {
        get: () => (isWorkerGlobal(name) ? globals[name] : readOuter(name)),
        set: (value) => (isWorkerGlobal(name) ? (globals[name] = value) : capture(name, true)),
      });
    }
  }

  const strict = compiles(`'use strict';(${code})`) ? "'use strict';" : '';
  const before = `with(arguments[0])return(${[...bound.keys()]})=>{${strict}return(`;
  const enterScope = host.compile?.(before, code, ')}') ?? compileAfresh(`${before}${code})}`);
  const bindNames = enterScope.call(outerThis, accessors) as (...values: unknown[]) => TaskFunction;
  const task = bindNames(...bound.values());
  return /\bthis\b/.test(code) ? task.bind(outerThis) : task;
}

/** An object that can be passed around, but calls `fail` at any use. */
function unusableObject(fail: () => never): object {
  return new Proxy({}, new Proxy({}, { get: fail }));
}

function isWorkerGlobal(name: string): boolean {
  return name in globalThis && !(name in {}) && !PER_MODULE.test(name);
}

/** False for a global that a script may assign again, and for one whose getter would load something. */
function isBuiltInGlobal(name: string): boolean {
  const { enumerable, writable } = Object.getOwnPropertyDescriptor(globalThis, name) ?? {};
  const isHiddenValue = enumerable === false && writable !== undefined;
  return (isHiddenValue && name !== 'eval') || /^(Buffer|process|performance)$/.test(name);
}
