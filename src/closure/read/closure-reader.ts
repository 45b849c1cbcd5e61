import { types } from 'node:util';
import type { BoundPart, FunctionPart, ObjectPart, PartId, Property, PrototypePart } from '../../core/jobs/closure.js';
import type { PartContent } from '../../core/jobs/closure.js';
import type { ClosureDraft } from './closure-draft.js';
import { comesWithText, describeRequire, FunctionOrigins, isSloppy } from './functions.js';
import * as instances from './instances.js';
import { isReference } from './modules/libraries.js';
import { extentOf } from './modules/origin.js';
import { builtInClassOf, DataTest } from './plain-data.js';
import { isSafeToRead, syntaxOfFunction } from '../syntax/parser.js';
import type { Usage } from '../syntax/usage.js';
import { meaningOf, type Examined } from './variables.js';
import { ViewOverlaps } from './views.js';
import { digestOf, digestOfFields, hasPlainPrototype } from './watch/digest.js';
import { REFUSALS } from './watch/refusals.js';
import { endsAtVitestImport, wayToMember, type Way } from './ways.js';

const WHOLE: Usage = { isWhole: true, isMethod: false, members: new Map() };

/**
 * Reads a task, and all that it reaches, into the parts of a closure. A part is added before those that it holds are
 * read, so that they can lead back to it.
 */
export class ClosureReader {
  private readonly dataTest = new DataTest();
  private readonly overlaps = new ViewOverlaps();
  private readonly origins: FunctionOrigins;

  constructor(
    private readonly draft: ClosureDraft,
    private readonly task: Examined,
  ) {
    this.origins = new FunctionOrigins(task.callable, task.internals);
  }

  /** The task becomes the first part. A package's function that has no name there is sent as text, like any other. */
  readTask(name: string): void {
    const { callable } = this.task;
    const library = this.origins.isOfApplication(callable) ? undefined : this.draft.libraries.find(callable, true);
    if (library) this.draft.set(callable, library, [name]);
    else this.readText(this.task, [name]);
    for (const part of this.draft.parts) {
      if (part.kind === 'uncopyable' && part.isLoadable && this.origins.isBundled(callable))
        part.refusal += REFUSALS.bundled;
    }
  }

  private read(value: unknown, way: Way, usage = WHOLE): PartId {
    const { draft } = this;
    if (typeof value === 'symbol') return draft.idOf(value) ?? draft.set(value, this.describeSymbol(value), way);
    if (!isReference(value)) return draft.addUnshared(value, { kind: 'primitive', value }, way);
    if (asksOnlyType(usage)) return draft.addUnshared(value, sameTypeAs(value), way);
    const id = draft.idOf(value);
    if (id !== undefined && !isPartial(draft.parts[id])) return id;
    if (typeof value === 'function') return this.readFunction(value, way);
    const global = draft.libraries.findGlobal(value);
    if (global) return draft.set(value, global, way);
    return this.needsOnlyMembers(value, way, usage) ? this.readMembers(value, way, usage) : this.readObject(value, way);
  }

  private describeSymbol(symbol: symbol): PartContent {
    const isRegistered = Symbol.keyFor(symbol) !== undefined;
    const library = isRegistered ? undefined : this.draft.libraries.find(symbol);
    return library ?? { kind: 'symbol', description: symbol.description, isRegistered };
  }

  private readFunction(callable: object, way: Way): PartId {
    const { draft, origins } = this;
    const add = (content: PartContent): PartId => draft.set(callable, content, way);
    if (types.isProxy(callable)) return add(draft.libraries.find(callable) ?? instances.loadable('a Proxy'));
    if ('_isMockFunction' in callable) return add(instances.neverLoaded(REFUSALS.mock));
    const require = describeRequire(callable);
    if (require) return add(require);
    if (!origins.isOfApplication(callable)) return this.readForeignFunction(callable, way);
    const syntax = syntaxOfFunction(callable);
    if (!syntax) return add(instances.neverLoaded(REFUSALS.inseparable));
    if (syntax.privateFields.ofClass) return add(instances.neverLoaded(REFUSALS.privateStatic));
    const internals = origins.internalsOf(callable);
    return this.readText({ callable, syntax, internals, extent: extentOf(callable, internals) }, way);
  }

  /** For a function whose text is not the application's. */
  private readForeignFunction(callable: object, way: Way): PartId {
    const { draft, origins } = this;
    const library = draft.libraries.find(callable, true);
    if (library) return draft.set(callable, library, way);
    const original = origins.promisifiedFrom(callable);
    if (original) return draft.set(callable, { kind: 'promisified', original: this.read(original, way) }, way);
    const { binding } = origins.internalsOf(callable);
    if (!binding) {
      const maker = origins.scriptOf(callable)?.packageName ?? 'a library';
      return draft.set(callable, instances.loadable(`a function that ${maker} has made`), way);
    }
    const id = draft.set(callable, { kind: 'bound', binding: [] }, way);
    (draft.parts[id] as BoundPart).binding = binding.map((value) => this.read(value, way));
    return id;
  }

  private readText(examined: Examined, way: Way): PartId {
    const { callable, extent } = examined;
    const id = this.draft.set(callable, emptyFunction(examined), way);
    const part = this.draft.parts[id] as FunctionPart;
    if (extent) this.draft.extents.set(id, extent);
    const parent: unknown = Object.getPrototypeOf(callable);
    const extendsClass = typeof parent === 'function' && Object.hasOwn(parent, 'prototype');
    if (extendsClass) part.parent = this.read(parent, [...way, parent.name]);
    const { prototype } = callable as { prototype?: unknown };
    if (isReference(prototype) && !types.isGeneratorFunction(callable)) part.prototype = this.read(prototype, way);
    part.properties = this.readProperties(callable, way, callable);
    this.readFreeNames(part, examined, way);
    return id;
  }

  private readFreeNames(part: FunctionPart, examined: Examined, way: Way): void {
    for (const [name, { usage, isAssigned, isNeededFirst }] of examined.syntax.freeNames) {
      const meaning = meaningOf(name, examined);
      if (meaning === 'helper') part.helpers.push(name);
      else if (meaning === 'other') part.globals.push({ name, exists: name in globalThis, isAssigned });
      else {
        const value = this.read(meaning.value, [...way, name], usage);
        part.variables.push({ name, value, home: meaning.home, isAssigned, isNeededFirst });
      }
    }
  }

  /** True if the code cannot tell `holder` from an object that has only the members which it names. */
  private needsOnlyMembers(holder: object, way: Way, usage: Usage): boolean {
    if (usage.isWhole || Array.isArray(holder) || ArrayBuffer.isView(holder)) return false;
    // Vitest puts a Proxy around each package.
    if (types.isProxy(holder)) return endsAtVitestImport(way);
    return [...usage.members].every(([key, { isMethod }]) => {
      const descriptor = Object.getOwnPropertyDescriptor(holder, key);
      if (!descriptor) return !(key in holder);
      return isSafeToRead(descriptor) && !(isMethod && this.needsHolder(Reflect.get(holder, key), holder));
    });
  }

  /** True if a call of `method` may depend on the rest of the object that it is called on. */
  private needsHolder(method: unknown, holder: object): boolean {
    if (typeof method !== 'function' || types.isModuleNamespaceObject(holder)) return false;
    if (!this.origins.isOfApplication(method) && this.draft.libraries.find(holder, true)) return true;
    const usesThis = syntaxOfFunction(method)?.code.usesThis;
    // A compiler's stand-in for the namespace of a module has a default export.
    if (Object.hasOwn(holder, 'default')) return usesThis === true;
    return usesThis !== false || !hasPlainPrototype(holder);
  }

  private readMembers(holder: object, way: Way, usage: Usage): PartId {
    const { draft } = this;
    const id = draft.idOf(holder) ?? draft.set(holder, emptyObject('object', true), way);
    const { properties } = draft.parts[id] as ObjectPart;
    for (const [key, memberUsage] of usage.members) {
      const member: unknown = Reflect.get(holder, key);
      const value = this.read(member, wayToMember(way, key, member), memberUsage);
      const earlier = properties.find((property) => property.key === key);
      if (!earlier) properties.push({ key, enumerable: true, value });
      else if (!asksOnlyType(memberUsage)) earlier.value = value;
    }
    return id;
  }

  private readObject(value: object, way: Way): PartId {
    const { draft } = this;
    const owner = types.isProxy(value) ? undefined : instances.ownerOf(value);
    if (owner && this.origins.isOfApplication(owner)) return this.readPrototype(value, owner, way);
    const data = owner ? undefined : this.dataTest.examine(value);
    if (data) return this.addData(value, data.isTree, way);
    const library = draft.libraries.find(value);
    if (library) return draft.set(value, library, way);
    const shape = this.shapeOf(value);
    return shape ? this.readContainer(value, shape, way) : this.readInstance(value, way);
  }

  private addData(value: object, isTree: boolean, way: Way): PartId {
    if (this.overlaps.add(value)) return this.draft.set(value, instances.neverLoaded(REFUSALS.overlappingView), way);
    const index = this.draft.data.push(value) - 1;
    return this.draft.set(value, { kind: 'data', index, digest: digestOf(value, isTree), isTree }, way);
  }

  /** Undefined for an object that is not copied property by property. */
  private shapeOf(value: object): ObjectPart['shape'] | undefined {
    if (types.isProxy(value)) return undefined;
    const className = builtInClassOf(value);
    if (className === 'Array') return 'array';
    if (className === 'Map') return instances.isKeyedByObjects(value) ? undefined : 'map';
    const prototypes = instances.prototypesOf(value);
    return prototypes.every((prototype) => this.allowsCopies(prototype)) ? 'object' : undefined;
  }

  /** An object with methods is copied only in a bundle, where no file or package is left that a worker could load. */
  private allowsCopies(prototype: object): boolean {
    const owner = instances.ownerOf(prototype);
    if (!owner) return !instances.hasMethods(prototype);
    if (!this.origins.isOfApplication(owner)) return false;
    if (syntaxOfFunction(owner)?.privateFields.ofInstances !== false) return false;
    return !instances.hasMethods(prototype) || (this.origins.isBundled(owner) && !instances.isHandle(prototype));
  }

  private readContainer(container: object, shape: ObjectPart['shape'], way: Way): PartId {
    const id = this.draft.set(container, emptyObject(shape, false), way);
    const part = this.draft.parts[id] as ObjectPart;
    const prototype: unknown = Object.getPrototypeOf(container);
    const hasUsualPrototype = shape !== 'object' || (prototype !== null && hasPlainPrototype(container));
    if (!hasUsualPrototype) part.parent = this.read(prototype, way);
    part.properties = this.readProperties(container, way);
    if (shape !== 'map') return id;
    for (const [key, value] of container as Map<unknown, unknown>) {
      part.entries.push([key, this.read(value, wayToMember(way, String(key), value))]);
    }
    return id;
  }

  private readInstance(instance: object, way: Way): PartId {
    const prototype = types.isProxy(instance) ? null : (Object.getPrototypeOf(instance) as object | null);
    const isOfApplication = this.origins.isOfApplication(instances.ownerOf(prototype));
    if (!isOfApplication && instances.isPlatformValue(instance)) return this.addData(instance, false, way);
    const id = this.draft.set(instance, instances.refuseInstance(instance), way);
    const part = this.draft.parts[id];
    if (isOfApplication && part.kind === 'uncopyable' && part.isLoadable) {
      // If its file is loaded, the worker compares its fields, and the variables that its methods use.
      part.digest = digestOfFields(instance);
      part.parent = this.read(prototype, way);
    }
    return id;
  }

  private readPrototype(prototype: object, owner: object, way: Way): PartId {
    const id = this.draft.set(prototype, { kind: 'prototype', owner: 0, properties: [] }, way);
    const part = this.draft.parts[id] as PrototypePart;
    part.owner = this.read(owner, way);
    if (!hasPlainPrototype(prototype)) part.parent = this.read(Object.getPrototypeOf(prototype), way);
    part.properties = this.readProperties(prototype, way, owner);
    return id;
  }

  /** For a function or its prototype, `owner` is the function. What its text defines is left out. */
  private readProperties(holder: object, way: Way, owner?: object): Property[] {
    // A getter of a module's exports stands for a value. Any other may give a new one each time, so its code is sent.
    const isModule = Object.hasOwn(holder, '__esModule') || Object.hasOwn(holder, Symbol.toStringTag);
    const names = Reflect.ownKeys(holder).filter((name) => !owner || !comesWithText(owner, holder, name));
    return names.map((name) => {
      const descriptor = Object.getOwnPropertyDescriptor(holder, name)!;
      const { get, set, enumerable = false } = descriptor;
      const readMember = (value: unknown): PartId => this.read(value, wayToMember(way, String(name), value));
      const key = typeof name === 'string' ? name : readMember(name);
      const isValue = 'value' in descriptor || (isModule && isSafeToRead(descriptor));
      if (isValue) return { key, enumerable, value: readMember(Reflect.get(holder, name)) };
      return { key, enumerable, get: get && readMember(get), set: set && readMember(set) };
    });
  }
}

function asksOnlyType({ isWhole, members }: Usage): boolean {
  return !isWhole && members.size === 0;
}

function isPartial(part: PartContent): boolean {
  return part.kind === 'object' && part.isPartial;
}

function emptyObject(shape: ObjectPart['shape'], isPartial: boolean): ObjectPart {
  return { kind: 'object', shape, properties: [], entries: [], isPartial };
}

function emptyFunction({ callable, syntax, extent }: Examined): FunctionPart {
  const { name } = callable as { name: unknown };
  return {
    kind: 'function',
    name: typeof name === 'string' ? name : '',
    code: { ...syntax.code, isStrict: syntax.code.isStrict && !isSloppy(callable, extent) },
    origin: extent?.origin,
    variables: [],
    helpers: [],
    globals: [],
    properties: [],
  };
}

/** A global that can stand in for a value of which the code asks only the `typeof`. */
function sameTypeAs(value: object): PartContent {
  return { kind: 'library', loader: 'global', module: '', path: [typeof value === 'function' ? 'Object' : 'Math'] };
}
