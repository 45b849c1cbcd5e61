import { join } from 'node:path';
import type { PartContent } from '../../core/jobs/closure.js';
import type { Extent } from './modules/origin.js';
import { isApplicationFile, scriptWithId, type Script } from './modules/scripts.js';
import { syntaxOfFunction, textOf } from '../syntax/parser.js';
import { internalsOf, scopeWith, type Internals } from './watch/inspector.js';

/** The engine gives these to every function. */
const BUILT_IN_KEYS = new Set<PropertyKey>(['length', 'name', 'prototype', 'arguments', 'caller']);
/** `promisify` puts this on each function that it makes. */
const PROMISIFIED = Symbol.for('nodejs.util.promisify.custom');

/** The script of this library's own code. */
let libraryScript: Script | undefined;

/** Tells whose code a function is. One lasts for one capture, and asks the inspector once about each function. */
export class FunctionOrigins {
  private readonly internals = new Map<object, Internals>();

  constructor(
    private readonly task: object,
    taskInternals: Internals,
  ) {
    this.internals.set(task, taskInternals);
  }

  internalsOf(callable: object): Internals {
    if (!this.internals.has(callable)) this.internals.set(callable, internalsOf(callable));
    return this.internals.get(callable)!;
  }

  /** A native or bound function has none. */
  scriptOf(callable: object): Script | undefined {
    const { location } = this.internalsOf(callable);
    return location && scriptWithId(location.scriptId);
  }

  /** Code from `new Function` is the application's only where the task is such code, since packages compile much so. */
  isOfApplication(callable: object | undefined): boolean {
    const file = callable && !isNative(callable) ? this.scriptOf(callable)?.file : undefined;
    if (file === undefined) return false;
    return file === '' ? this.scriptOf(this.task)?.file === '' : isApplicationFile(file);
  }

  /** True for code that a bundler has put into one file with this library, and so with every package. */
  isBundled(callable: object): boolean {
    libraryScript ??= this.scriptOf(isNative);
    return this.isOfApplication(callable) && this.scriptOf(callable) === libraryScript;
  }

  /** The function that Node's `promisify` has made this one from, if it has. */
  promisifiedFrom(callable: object): unknown {
    const isPromisified =
      Object.hasOwn(callable, PROMISIFIED) && this.scriptOf(callable)?.file === 'node:internal/util';
    return isPromisified ? scopeWith('original', this.internalsOf(callable))?.original : undefined;
  }
}

/** True for a bound function too. */
export function isNative(callable: object): boolean {
  return textOf(callable).endsWith('{ [native code] }');
}

/** True for a function that is known not to be in strict mode, where `this` and `arguments` behave otherwise. */
export function isSloppy(callable: object, extent: Extent | undefined): boolean {
  // Older engines give this property to such functions alone.
  if (Object.hasOwn(callable, 'caller')) return true;
  return extent !== undefined && !extent.mayBeStrict;
}

/** A `require`, be it Node's or jest's, tells its folder as the place where it would look for a relative path. */
export function describeRequire(callable: object): PartContent | undefined {
  const { resolve } = callable as Partial<NodeJS.Require>;
  if (!Object.hasOwn(callable, 'cache') || typeof resolve?.paths !== 'function') return undefined;
  return { kind: 'require', file: join(resolve.paths('./file')![0], '[task]') };
}

/** True for a property that compiling the text of `owner` gives to `holder`, which is `owner` or its prototype. */
export function comesWithText(owner: object, holder: object, key: PropertyKey): boolean {
  const { value, get, set, enumerable } = Object.getOwnPropertyDescriptor(holder, key)!;
  if (holder !== owner && key === 'constructor') return true;
  if (enumerable) return false;
  if (holder === owner && BUILT_IN_KEYS.has(key)) return true;
  const methods = syntaxOfFunction(owner)?.methods;
  const members: unknown[] = get || set ? [get, set].filter((accessor) => accessor !== undefined) : [value];
  return members.every((member) => typeof member === 'function' && methods?.has(textOf(member)));
}
