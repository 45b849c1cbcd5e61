import { dirname, isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import { REFUSALS } from '../read/watch/refusals.js';
import { DYNAMIC_IMPORT, IMPORT_META, PARENT_CLASS } from '../../core/jobs/closure.js';
import type { FunctionPart, Part, PartId, Variable } from '../../core/jobs/closure.js';
import { isBuiltInGlobal, isWorkerGlobal, THIS_ALIAS, unusableObject, type InlineHost } from '../text/inline-task.js';
import { evaluateAt } from './compile-at.js';

/** What compiling a function needs of the closure that it is a part of. */
export interface Surroundings {
  valueOf(id: PartId): unknown;
  /** For a part that the worker cannot have: what to call when the task uses it. */
  failureOf(id: PartId): (() => never) | undefined;
  /** Ends the stream, and throws. */
  fail(way: readonly string[], refusal: string): never;
  hostAt(file: string | undefined): InlineHost;
}

/** A function whose variables get their values in a second step, because those may lead back to it. */
export interface UnboundFunction {
  readonly callable: object;
  bindVariables(): void;
}

type Maker = (guards: object) => (...first: unknown[]) => Generator<object, void, unknown[]>;

/**
 * Compiles a function inside a generator that declares its variables as constants, so it is as fast as in a module.
 * Only a name that must fail when it is used is an accessor, in a `with` scope further out. A task that never comes
 * to use such a name runs as usual.
 */
export function compileFunction(part: FunctionPart & Part, around: Surroundings): UnboundFunction {
  const { code, origin, way } = part;
  const names = new Names(part, around);
  const strict = code.isStrict ? "'use strict';" : '';
  const guarded = Object.getOwnPropertyNames(names.guards).length > 0 ? 'with($guards)' : '';
  const first = [...names.first.keys()].join();
  const later = [...names.later.keys()].join();
  const before = `$guards=>{${guarded}return function*(${first}){${strict}const[${later}]=yield(`;
  const keyword = code.text.slice(0, code.indent);
  const make = evaluateAt(origin, before + keyword, code.text.slice(code.indent), ')}}') as Maker;
  const outerThis = unusableObject(() => around.fail([...way, 'this'], REFUSALS.outerThis));
  const steps = make(names.guards).call(outerThis, ...names.first.values());
  const callable = steps.next().value as object;
  Object.defineProperty(callable, 'name', { value: part.name, configurable: true });
  return { callable, bindVariables: () => void steps.next([...names.later.values()].map((id) => around.valueOf(id))) };
}

/** Sorts the names that a function uses by how it gets them. */
class Names {
  /** Those that have their values before the function is made. */
  readonly first = new Map<string, unknown>();
  /** Those that get theirs afterwards. */
  readonly later = new Map<string, PartId>();
  /** Accessors, for those that fail when they are used or assigned. */
  readonly guards: object = Object.create(null);
  private readonly host: InlineHost;

  constructor(
    private readonly part: FunctionPart & Part,
    private readonly around: Surroundings,
  ) {
    const file = part.origin && isAbsolute(part.origin.file) ? part.origin.file : undefined;
    this.host = around.hostAt(file);
    this.first.set(PARENT_CLASS, part.parent === undefined ? null : around.valueOf(part.parent));
    if (part.code.usesImport) this.addImport(file);
    for (const name of part.helpers) this.first.set(name, this.host.standIn!(name, part.code.text));
    for (const variable of part.variables) this.addVariable(variable);
    for (const global of part.globals) this.addGlobal(global);
  }

  private addImport(file: string | undefined): void {
    const fail = (): never => this.around.fail([...this.part.way, 'import.meta'], REFUSALS.outerThis);
    const known = file ? { url: pathToFileURL(file).href, filename: file, dirname: dirname(file) } : {};
    const meta = Object.setPrototypeOf(known, unusableObject(fail)) as object;
    this.first.set(DYNAMIC_IMPORT, this.host.import).set(IMPORT_META, meta);
  }

  private addVariable({ name, value, home, isAssigned, isNeededFirst }: Variable): void {
    const { around } = this;
    // A script that every thread preloads has made the worker's own.
    if (home === 'global' && isWorkerGlobal(name)) return;
    const fail = around.failureOf(value);
    const refuseChange = (): never => around.fail([...this.part.way, name], REFUSALS.changedByTask);
    if (fail && THIS_ALIAS.test(name)) this.first.set(name, unusableObject(fail));
    else if (fail) this.guard(name, fail, fail);
    else if (isAssigned) {
      this.guard(name, () => around.valueOf(value), refuseChange);
      // Its value is made with the others, under a name that no code uses, or changes to it would not be watched.
      this.later.set(`$$${name}`, value);
    } else if (isNeededFirst) this.first.set(name, around.valueOf(value));
    else this.later.set(name, value);
  }

  private addGlobal({ name, exists, isAssigned }: FunctionPart['globals'][number]): void {
    const globals = globalThis as Record<string, unknown>;
    if (name === 'require') this.first.set(name, this.host.require);
    else if (isWorkerGlobal(name)) {
      // Behind a `with` scope, the look-up of a global would be slow.
      if (isBuiltInGlobal(name) && !isAssigned) this.first.set(name, globals[name]);
    } else if (exists || isAssigned) {
      const fail = (refusal: string): never => this.around.fail([...this.part.way, name], refusal);
      this.guard(
        name,
        () => (isWorkerGlobal(name) ? globals[name] : fail(REFUSALS.missing)),
        (value) => (isWorkerGlobal(name) ? (globals[name] = value) : fail(REFUSALS.changedByTask)),
      );
    }
  }

  private guard(name: string, get: () => unknown, set: (value: unknown) => void): void {
    Object.defineProperty(this.guards, name, { get, set });
  }
}
