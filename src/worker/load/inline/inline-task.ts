import { ParallelError } from '../../../codec/parallel-error.js';
import type { TaskFunction } from '../../../core/jobs/task.js';
import { compileAfresh } from './compiled.js';
import { possibleNames } from './possible-names.js';

/** What a platform lends to inline tasks, beyond its globals. */
export interface InlineHost {
  require?: (specifier: string) => unknown;
  /** Takes the place of `import()`. Without it, `import()` is the engine's own. */
  import?: (specifier: string, options?: ImportCallOptions) => Promise<unknown>;
  /** What to put in place of the compiler helper `name` in `source`, or undefined if it is no known helper. */
  standIn?: (name: string, source: string) => unknown;
  /** Makes a function whose body is the three texts, of which the second is the task's. */
  compile?: (before: string, task: string, after: string) => (...args: unknown[]) => unknown;
}

/** `import(`, or `typeof` of a name that is not the start of a longer operand. */
const OPERATOR =
  /(?<![\p{IDC}$\\])(?:import(?=\s*\()|typeof(?:\s*\(\s*([\p{IDC}$]+)\s*\)|\s+([\p{IDC}$]+))(?![\p{IDC}$\\]|\s*(?:[[(.`]|\?\.\D|\+\+|--|\/\*)))/gu;
/** Some workers have these as globals, but a task that names one means its own module's. */
const PER_MODULE = /^(exports|module|require|__filename|__dirname)$/;

export function notSelfContained(name: string): ParallelError {
  const compiled = /^_|_\d+$|^import_|^[\w$]{1,2}$/.test(name)
    ? ' If your code has no such name, a compiler or bundler has put it there, for a helper or an import: use a module task.'
    : '';
  return new ParallelError(
    'ERR_NOT_SELF_CONTAINED',
    `The task uses "${name}" from the code around it, which a worker cannot see. ` +
      `Pass data through the context option, or make it a module task with workerModule.${compiled}`,
  );
}

/**
 * Makes a function from an inline task's text. A name that the task neither declares nor finds among the globals
 * resolves to an accessor, which calls `onCapture` and then throws, so the task's own `catch` cannot hide it.
 *
 * The accessors are in a `with` scope, where look-ups are slow, so built-in globals and helpers are bound inside it.
 */
export function compileInline(source: string, host: InlineHost, onCapture: (name: string) => void): TaskFunction {
  const capture = (name: string): never => {
    onCapture(name);
    throw new ReferenceError(`${name} is not defined`);
  };
  const plain = asExpression(source);
  const code = rewrite(plain, host);
  const world = globalThis as Record<string, unknown>;
  /** While a `typeof` reads a name, `at` is that name's first place in the source. It is a number, to keep the write cheap. */
  const probe = { at: -2 };
  const bound = new Map<string, unknown>([
    ['$$import', host.import],
    ['$$probe', probe],
  ]);
  /** The `this` of the surrounding code. Compiled code hands it to helpers, as `_this` too, so only a use of it is a capture. */
  const self = tripwire(() => capture('this'));
  const scope = Object.create(null);
  for (const name of possibleNames(code)) {
    const lent = name === 'require' ? host.require : /^_this[_\d]*$/.test(name) ? self : host.standIn?.(name, source);
    if (lent) bound.set(name, lent);
    else if (isWorkerGlobal(name) && isBuiltInGlobal(name)) bound.set(name, world[name]);
    else if (!isWorkerGlobal(name) && !(name in scope)) {
      Object.defineProperty(scope, name, {
        get: () => (isWorkerGlobal(name) ? world[name] : probe.at === plain.indexOf(name) ? undefined : capture(name)),
        set: (value) => (isWorkerGlobal(name) ? (world[name] = value) : capture(name)),
      });
    }
  }
  const strict = parses(`'use strict';(${code})`) ? "'use strict';" : '';
  const before = `with(arguments[0])return(${[...bound.keys()]})=>{${strict}return(`;
  const make = host.compile?.(before, code, ')}') ?? compileAfresh(`${before}${code})}`);
  const task = (make.call(self, scope) as (...values: unknown[]) => TaskFunction)(...bound.values());
  return /\bthis\b/.test(code) ? task.bind(self) : task;
}

/** An object that can be passed around, but calls `fail` at any use. */
export function tripwire(fail: () => never): object {
  return new Proxy({}, new Proxy({}, { get: fail }));
}

export function isWorkerGlobal(name: string): boolean {
  return name in globalThis && !(name in {}) && !PER_MODULE.test(name);
}

/** False for a global that a script has assigned, and may assign again, and for one whose getter would load something. */
export function isBuiltInGlobal(name: string): boolean {
  const { enumerable, writable } = Object.getOwnPropertyDescriptor(globalThis, name) ?? {};
  return (
    (enumerable === false && writable !== undefined && name !== 'eval') || /^(Buffer|process|performance)$/.test(name)
  );
}

function parses(code: string): boolean {
  try {
    return !!new Function(code);
  } catch (cause) {
    if (cause instanceof SyntaxError) return false;
    throw new ParallelError(
      'ERR_TASK_LOAD',
      `A policy that forbids eval, such as a Content-Security-Policy, blocks inline tasks. Use a module task (workerModule). ${cause}`,
      { cause },
    );
  }
}

/** A method's text is no expression. Its name, which may be computed, ends at the first parenthesis that leaves a function. */
function asExpression(source: string): string {
  if (parses(`(${source})`)) return source;
  const [, async = '', star = ''] = /^(async(?![\w$]|\s*\())?\s*(\*)?/.exec(source)!;
  for (const { index } of source.matchAll(/\(/g)) {
    const code = `${async} function${star}${source.slice(index)}`;
    if (parses(`(${code})`)) return code;
  }
  const outer = /\bimport\.meta|\bsuper(?=\s*[.[(])|(?<=\.)#[\w$]+|#[\w$]+(?= in\b)/.exec(source);
  if (outer) throw notSelfContained(outer[0]);
  throw new ParallelError('ERR_TASK_LOAD', 'The task does not compile. Use a module task (workerModule).');
}

/** Sends `import()` to the host, and marks `typeof name`, which is no capture. */
function rewrite(code: string, host: InlineHost): string {
  return code.replace(OPERATOR, (text, enclosed: string | undefined, bare: string | undefined, at: number) => {
    const name = enclosed ?? bare;
    // The engine's parser tells an operator from text and from a key: `@` cannot stand before it, but `void` can.
    const fits = (prefix: string): boolean => parses(`(${code.slice(0, at)}${prefix}${code.slice(at)})`);
    if (fits('@') || !fits('void ')) return text;
    if (!name) return host.import ? '$$import' : text;
    if (/^(await|yield|new|void|typeof|delete|function|class|async)$/.test(name)) return text;
    return `typeof[$$probe.at=${code.indexOf(name)},${name},$$probe.at=-2][1]`;
  });
}
