import { join } from 'node:path';
import { types } from 'node:util';
import type { FunctionPart, ObjectPart, PartContent, PartId, Property } from '../core/jobs/closure.js';
import type { ClosureDraft } from './closure-draft.js';
import * as instances from './instances.js';
import { isReference } from './modules/libraries.js';
import { extentOf } from './modules/origin.js';
import { isApplicationFile, scriptWithId, type Script } from './modules/scripts.js';
import { builtInClassOf, DataTest } from './plain-data.js';
import { isSafeToRead, syntaxOfFunction, textOf } from './syntax/parser.js';
import type { Usage } from './syntax/usage.js';
import { meaningOf, type Examined } from './variables.js';
import { digestOf, digestOfFields, hasPlainPrototype } from './watch/digest.js';
import { internalsOf, scopeWith, type Internals } from './watch/inspector.js';
import { REFUSALS } from './watch/refusals.js';

type Way = readonly string[];

const WHOLE: Usage = { isWhole: true, isMethod: false, members: new Map() };
/** The engine gives these to every function. */
const FUNCTION_KEYS = new Set<PropertyKey>(['length', 'name', 'prototype', 'arguments', 'caller']);
/** Names that compilers give to an imported module. Messages leave them out, since the user has not written them. */
const IMPORT_NAME = /^(__vi(te_ssr)?_import_\d+__|import_\w+|\w+_\d+|exports)$/;

/** Reads a task, and all that it reaches, into the parts of a closure. */
export class ClosureReader {
  private readonly dataTest = new DataTest();
  private readonly internals = new Map<object, Internals>();

  constructor(
    private readonly draft: ClosureDraft,
    private readonly task: Examined,
  ) {
    this.internals.set(task.callable, task.internals);
  }

  /** The task becomes the first part. A package's function that has no name there is sent as text, like any other. */
  readTask(name: string): void {
    const { callable } = this.task;
    const library = this.isApplications(callable) ? undefined : this.draft.libraries.find(callable, true);
    if (library) this.draft.set(callable, library, [name]);
    else this.readSource(this.task, [name]);
  }

  private read(value: unknown, usage: Usage, way: Way): PartId {
    const { draft } = this;
    if (typeof value === 'symbol') return draft.idOf(value) ?? draft.set(value, this.describeSymbol(value), way);
    if (!isReference(value)) return draft.addUnshared(value, { kind: 'primitive', value }, way);
    if (!usage.isWhole && usage.members.size === 0) return draft.addUnshared(value, sameTypeAs(value), way);
    const id = draft.idOf(value);
    const known = id === undefined ? undefined : draft.parts[id];
    if (known && !(known.kind === 'object' && known.isPartial)) return id!;
    if (typeof value === 'function') return this.readFunction(value, way);
    const global = draft.libraries.findGlobal(value);
    if (global) return draft.set(value, global, way);
    return this.needsOnlyMembers(value, usage, way) ? this.readMembers(value, usage, way) : this.readObject(value, way);
  }

  private describeSymbol(symbol: symbol): PartContent {
    const isRegistered = Symbol.keyFor(symbol) !== undefined;
    const library = isRegistered ? undefined : this.draft.libraries.find(symbol);
    return library ?? { kind: 'symbol', description: symbol.description, isRegistered };
  }

  private internalsOf(callable: object): Internals {
    if (!this.internals.has(callable)) this.internals.set(callable, internalsOf(callable));
    return this.internals.get(callable)!;
  }

  private scriptOf(callable: object): Script | undefined {
    const { location } = this.internalsOf(callable);
    return location && scriptWithId(location.scriptId);
  }

  /** Code from `new Function` is the application's only where the task is such code. Packages compile much that way. */
  private isApplications(callable: object | undefined): boolean {
    const file = callable && this.scriptOf(callable)?.file;
    if (file === undefined) return false;
    return file === '' ? this.scriptOf(this.task.callable)?.file === '' : isApplicationFile(file);
  }

  private readFunction(callable: object, way: Way): PartId {
    const { draft } = this;
    if (types.isProxy(callable))
      return draft.set(callable, draft.libraries.find(callable) ?? instances.loadable('a Proxy'), way);
    if ('_isMockFunction' in callable) return draft.set(callable, instances.neverLoaded(REFUSALS.mock), way);
    const named = draft.libraries.findGlobal(callable) ?? describeRequire(callable);
    if (named) return draft.set(callable, named, way);
    if (!this.isApplications(callable)) return draft.set(callable, this.describeForeign(callable, way), way);
    const syntax = syntaxOfFunction(callable);
    if (!syntax) {
      const what = 'a function that uses the super, arguments or private names of the code around it, or eval';
      return draft.set(callable, instances.neverLoaded(REFUSALS.hiddenState(what)), way);
    }
    if (syntax.privateFields.ofClass) {
      return draft.set(
        callable,
        instances.neverLoaded(REFUSALS.hiddenState('a class with a private static field')),
        way,
      );
    }
    const internals = this.internalsOf(callable);
    return this.readSource({ callable, syntax, internals, extent: extentOf(callable, internals) }, way);
  }

  /** For a function whose text is not the application's. */
  private describeForeign(callable: object, way: Way): PartContent {
    const library = this.draft.libraries.find(callable, true);
    if (library) return library;
    const script = this.scriptOf(callable);
    if (!script) return instances.loadable('a bound or native function');
    const original = scopeWith('original', this.internalsOf(callable))?.original;
    const isPromisified = script.file === 'node:internal/util' && Object.hasOwn(callable, PROMISIFIED) && original;
    if (isPromisified) return { kind: 'promisified', original: this.read(original, WHOLE, way) };
    return instances.loadable(`a function that ${script.packageName ?? 'a library'} has made`);
  }

  private readSource(examined: Examined, way: Way): PartId {
    const { callable, syntax, extent } = examined;
    const { name, prototype } = callable as { name: unknown; prototype?: unknown };
    const id = this.draft.set(
      callable,
      {
        kind: 'function',
        name: typeof name === 'string' ? name : '',
        code: syntax.code,
        origin: extent?.origin,
        variables: [],
        helpers: [],
        globals: [],
        properties: [],
      },
      way,
    );
    const part = this.draft.parts[id] as FunctionPart;
    if (extent) this.draft.extents.set(id, extent);
    const parent = Object.getPrototypeOf(callable) as object;
    if (typeof parent === 'function' && Object.hasOwn(parent, 'prototype'))
      part.parent = this.read(parent, WHOLE, beside(way, parent));
    if (isReference(prototype) && !types.isGeneratorFunction(callable))
      part.prototype = this.read(prototype, WHOLE, way);
    const isBuiltIn = (key: PropertyKey): boolean => FUNCTION_KEYS.has(key) && !isEnumerable(callable, key);
    this.readProperties(
      part.properties,
      callable,
      way,
      (key) => isBuiltIn(key) || isDeclaredIn(callable, callable, key),
    );
    this.readFreeNames(part, examined, way);
    return id;
  }

  private readFreeNames(part: FunctionPart, examined: Examined, way: Way): void {
    for (const [name, { usage, isAssigned, isNeededFirst }] of examined.syntax.freeNames) {
      const meaning = meaningOf(name, examined);
      if (meaning === 'helper') part.helpers.push(name);
      else if (meaning === 'other') part.globals.push({ name, exists: name in globalThis, isAssigned });
      else {
        const value = this.read(meaning.value, usage, [...way, name]);
        part.variables.push({ name, value, home: meaning.home, isAssigned, isNeededFirst });
      }
    }
  }

  /** True if the code cannot tell `holder` from an object that has only the members which it names. */
  private needsOnlyMembers(holder: object, usage: Usage, way: Way): boolean {
    if (usage.isWhole || Array.isArray(holder) || ArrayBuffer.isView(holder)) return false;
    // Vitest puts a Proxy around each package.
    if (types.isProxy(holder)) return way.at(-1)!.startsWith('__vi');
    return [...usage.members].every(([key, { isMethod }]) => {
      const descriptor = Object.getOwnPropertyDescriptor(holder, key);
      if (!descriptor) return !(key in holder);
      if (!isSafeToRead(descriptor)) return false;
      const member: unknown = Reflect.get(holder, key);
      if (!isMethod || typeof member !== 'function' || types.isModuleNamespaceObject(holder)) return true;
      if (!this.isApplications(member) && this.draft.libraries.find(holder, true)) return false;
      return syntaxOfFunction(member)?.code.usesThis !== true;
    });
  }

  private readMembers(holder: object, usage: Usage, way: Way): PartId {
    const { draft } = this;
    const id = draft.idOf(holder) ?? draft.set(holder, emptyObject('object', true), way);
    const { properties } = draft.parts[id] as ObjectPart;
    for (const [key, memberUsage] of usage.members) {
      const value = this.read(Reflect.get(holder, key), memberUsage, inside(way, key));
      const earlier = properties.find((property) => property.key === key);
      const asksOnlyType = !memberUsage.isWhole && memberUsage.members.size === 0;
      if (!earlier) properties.push({ key, enumerable: true, value });
      else if (!asksOnlyType) earlier.value = value;
    }
    return id;
  }

  private readObject(value: object, way: Way): PartId {
    const { draft } = this;
    const owner = types.isProxy(value) ? undefined : instances.ownerOf(value);
    if (owner && this.isApplications(owner)) return this.readPrototype(value, owner, way);
    const data = owner ? undefined : this.dataTest.examine(value);
    if (data) return this.addData(value, data.isTree, way);
    const library = draft.libraries.find(value);
    if (library) return draft.set(value, library, way);
    const shape = this.shapeOf(value);
    return shape ? this.readContainer(value, shape, way) : this.readInstance(value, way);
  }

  private addData(value: object, isTree: boolean, way: Way): PartId {
    const index = this.draft.data.push(value) - 1;
    return this.draft.set(value, { kind: 'data', index, digest: digestOf(value, isTree), isTree }, way);
  }

  /** Undefined for an object that its properties and its prototype do not fully describe. */
  private shapeOf(value: object): ObjectPart['shape'] | undefined {
    if (types.isProxy(value)) return undefined;
    const className = builtInClassOf(value);
    if (className === 'Array') return 'array';
    if (className === 'Map') return instances.isKeyedByObjects(value) ? undefined : 'map';
    const addsOnlyData = (prototype: object): boolean => {
      const owner = instances.ownerOf(prototype);
      if (!owner) return !instances.hasMethods(prototype);
      const isSimple = this.isApplications(owner) && syntaxOfFunction(owner)?.privateFields.ofInstances === false;
      return isSimple && !instances.hasMethods(prototype);
    };
    return instances.prototypesOf(value).every(addsOnlyData) ? 'object' : undefined;
  }

  private readContainer(container: object, shape: ObjectPart['shape'], way: Way): PartId {
    const id = this.draft.set(container, emptyObject(shape, false), way);
    const part = this.draft.parts[id] as ObjectPart;
    const prototype = Object.getPrototypeOf(container) as object | null;
    if (shape === 'object' && (!prototype || !hasPlainPrototype(container)))
      part.parent = this.read(prototype, WHOLE, way);
    this.readProperties(part.properties, container, way, () => false);
    if (shape !== 'map') return id;
    for (const [key, value] of container as Map<unknown, unknown>) {
      part.entries.push([key, this.read(value, WHOLE, inside(way, String(key)))]);
    }
    return id;
  }

  private readInstance(instance: object, way: Way): PartId {
    const prototypes = types.isProxy(instance) ? [] : instances.prototypesOf(instance);
    const isOfApplication = this.isApplications(instances.ownerOf(prototypes[0] ?? null));
    const isPlatformValue =
      !isOfApplication && prototypes.length > 0 && !types.isRegExp(instance) && !instances.isKeyedByObjects(instance);
    if (isPlatformValue && instances.hasMethods(prototypes.at(-1)!) && instances.isCloneable(instance)) {
      return this.addData(instance, false, way);
    }
    const id = this.draft.set(instance, instances.refuseInstance(instance), way);
    const part = this.draft.parts[id];
    if (isOfApplication && part.kind === 'uncopyable' && part.isLoadable) {
      // If its file is loaded, the worker compares its fields, and the variables that its methods use.
      part.digest = digestOfFields(instance);
      part.parent = this.read(prototypes[0], WHOLE, way);
    }
    return id;
  }

  /** A class's text makes its prototype, so only what was added or replaced afterwards is read. */
  private readPrototype(prototype: object, owner: object, way: Way): PartId {
    const id = this.draft.set(prototype, { kind: 'prototype', owner: 0, properties: [] }, way);
    const part = this.draft.parts[id] as Extract<PartContent, { kind: 'prototype' }>;
    part.owner = this.read(owner, WHOLE, way);
    if (!hasPlainPrototype(prototype)) part.parent = this.read(Object.getPrototypeOf(prototype), WHOLE, way);
    this.readProperties(
      part.properties,
      prototype,
      way,
      (key) => key === 'constructor' || isDeclaredIn(owner, prototype, key),
    );
    return id;
  }

  private readProperties(into: Property[], holder: object, way: Way, skips: (key: PropertyKey) => boolean): void {
    // A getter of a module's exports stands for a value. Any other may give a new one each time, so its code is sent.
    const isModule = Object.hasOwn(holder, '__esModule') || Object.hasOwn(holder, Symbol.toStringTag);
    for (const name of Reflect.ownKeys(holder)) {
      if (skips(name)) continue;
      const descriptor = Object.getOwnPropertyDescriptor(holder, name)!;
      const readMember = (value: unknown): PartId => this.read(value, WHOLE, inside(way, String(name)));
      const property: Property = {
        key: typeof name === 'string' ? name : readMember(name),
        enumerable: descriptor.enumerable!,
      };
      if ('value' in descriptor || (isModule && isSafeToRead(descriptor)))
        property.value = readMember(Reflect.get(holder, name));
      else {
        property.get = descriptor.get && readMember(descriptor.get);
        property.set = descriptor.set && readMember(descriptor.set);
      }
      into.push(property);
    }
  }
}

const PROMISIFIED = Symbol.for('nodejs.util.promisify.custom');

function emptyObject(shape: ObjectPart['shape'], isPartial: boolean): ObjectPart {
  return { kind: 'object', shape, properties: [], entries: [], isPartial };
}

/** For a value of which the code asks only the `typeof`. */
function sameTypeAs(value: object): PartContent {
  return { kind: 'library', loader: 'global', module: '', path: [typeof value === 'function' ? 'Object' : 'Math'] };
}

/** A `require`, be it Node's or jest's, tells its folder as the place where it would look for a relative path. */
function describeRequire(callable: object): PartContent | undefined {
  const { resolve } = callable as Partial<NodeJS.Require>;
  if (!Object.hasOwn(callable, 'cache') || typeof resolve?.paths !== 'function') return undefined;
  return { kind: 'require', file: join(resolve.paths('./file')![0], '[task]') };
}

function isEnumerable(holder: object, key: PropertyKey): boolean {
  return Object.prototype.propertyIsEnumerable.call(holder, key);
}

/** True for a method or an accessor that is still the one which the text of the class `owner` defines. */
function isDeclaredIn(owner: object, holder: object, key: PropertyKey): boolean {
  const { value, get, set, enumerable } = Object.getOwnPropertyDescriptor(holder, key)!;
  const methods = syntaxOfFunction(owner)?.methods;
  const isDeclared = (member: unknown): boolean =>
    typeof member === 'function' && methods?.has(textOf(member)) === true;
  const members = get || set ? [get, set].filter((accessor) => accessor !== undefined) : [value];
  return !enumerable && members.every(isDeclared);
}

/** The way to a member of the value at the end of `way`. */
function inside(way: Way, key: string): Way {
  const holder = way.at(-1)!;
  if (way.length === 1) return [holder, key];
  const isNamedImport = IMPORT_NAME.test(holder) && key !== 'default';
  return [...way.slice(0, -1), isNamedImport ? key : `${holder}.${key}`];
}

/** The way to the class that the one at the end of `way` extends. */
function beside(way: Way, parent: { name: string }): Way {
  return [...way, parent.name];
}
