import { promisify } from 'node:util';
import { digestOf } from '../read/watch/digest.js';
import { childrenOf, type PartValues } from '../read/watch/links.js';
import { refuse, REFUSALS } from '../read/watch/refusals.js';
import { unpack } from '../../codec/pack.js';
import type { BoundPart, DataPart, FunctionPart, ObjectPart, PrototypePart } from '../../core/jobs/closure.js';
import type { Closure, Part, PartId, Property } from '../../core/jobs/closure.js';
import type { InlineHost } from '../text/inline-task.js';
import { compileFunction, type Surroundings } from './compile-function.js';
import { registerClass, symbolFor } from './identities.js';
import { libraryValue } from './modules.js';

/** Makes a worker's own values from the parts of a closure. Each is made when the first part that uses it is. */
export class ClosureBuilder implements Surroundings {
  readonly values: Map<PartId, unknown>;
  /** The parts that another closure of the same stage has made. */
  readonly borrowed = new Set<PartId>();
  private readonly parts: readonly Part[];
  /** What the functions that use `instanceof` can name. Only these pay for a slower test. */
  private readonly testedParts = new Set<PartId>();
  private readonly data: ArrayLike<unknown>;

  /** `loaded` has the parts that have come with loaded files, and `shared` those of the stage, by identity. */
  constructor(
    closure: Closure,
    private readonly loaded: PartValues,
    private readonly shared: ReadonlyMap<number | undefined, unknown>,
    readonly hostAt: (file: string | undefined) => InlineHost,
    private readonly onFault: (error: unknown) => void,
  ) {
    this.parts = closure.parts;
    this.data = unpack(closure.data);
    this.values = new Map(loaded);
    for (const part of this.parts) {
      if (part.kind !== 'function' || !part.code.text.includes('instanceof')) continue;
      for (const { value } of part.variables) this.testedParts.add(value);
      this.testedParts.add(this.parts.indexOf(part));
    }
    // A class may be a member of an imported module, or of a table.
    for (const id of this.testedParts) {
      if (this.parts[id].kind === 'object')
        for (const member of childrenOf(this.parts[id])) this.testedParts.add(member);
    }
    for (const [id, value] of loaded) {
      if (this.parts[id].kind === 'function')
        registerClass(value as object, this.parts[id].identity, this.testedParts.has(id));
    }
  }

  fail(way: readonly string[], refusal: string): never {
    const error = refuse(way, refusal);
    // The task's own `catch` must not hide it.
    this.onFault(error);
    throw error;
  }

  failureOf(id: PartId, asking = new Set<PartId>()): (() => never) | undefined {
    const part = this.parts[id];
    if (this.loaded.has(id) || this.shared.has(part.identity) || asking.has(id)) return undefined;
    const refusal = refusalOf(part);
    if (refusal) return () => this.fail(part.way, refusal);
    for (const needed of indispensableTo(part)) {
      const failure = this.failureOf(needed, asking.add(id));
      if (failure) return failure;
    }
    return undefined;
  }

  valueOf(id: PartId): unknown {
    if (!this.values.has(id)) this.build(id, this.parts[id]);
    return this.values.get(id);
  }

  private build(id: PartId, part: Part): unknown {
    if (this.shared.has(part.identity)) {
      this.borrowed.add(id);
      return this.values.set(id, this.shared.get(part.identity));
    }
    switch (part.kind) {
      case 'primitive':
        return this.values.set(id, part.value);
      case 'symbol':
        return this.values.set(
          id,
          part.isRegistered ? Symbol.for(part.description!) : symbolFor(part.identity, part.description),
        );
      case 'data':
        return this.values.set(id, exportedData(part) ?? this.data[part.index]);
      case 'library':
        return this.values.set(id, libraryValue(part));
      case 'require':
        return this.values.set(id, this.hostAt(part.file).require);
      case 'promisified':
        return this.values.set(id, promisify(this.valueOf(part.original) as () => void));
      case 'bound':
        return this.buildBound(id, part);
      case 'prototype':
        return this.buildPrototype(id, part);
      case 'object':
        return this.buildObject(id, part);
      case 'function':
        return this.buildFunction(id, part);
      case 'uncopyable':
        return this.fail(part.way, part.refusal);
    }
  }

  private buildObject(id: PartId, { shape, parent, properties, entries }: ObjectPart): void {
    const container = shape === 'array' ? [] : shape === 'map' ? new Map<unknown, unknown>() : {};
    this.values.set(id, container);
    if (parent !== undefined) Object.setPrototypeOf(container, this.valueOf(parent) as object | null);
    for (const [key, value] of entries) (container as Map<unknown, unknown>).set(key, this.valueOf(value));
    this.defineProperties(container, properties);
  }

  private buildBound(id: PartId, { binding }: BoundPart): void {
    const [target, self, ...values] = binding.map((bound) => this.valueOf(bound));
    // An object that holds its own bound method builds it on the way.
    if (!this.values.has(id)) this.values.set(id, Function.prototype.bind.call(target as () => void, self, ...values));
  }

  private buildPrototype(id: PartId, { owner, parent, properties }: PrototypePart): void {
    const { prototype } = this.valueOf(owner) as { prototype: object };
    // Building the owner builds its prototype too.
    if (this.values.has(id)) return;
    this.values.set(id, prototype);
    if (parent !== undefined) Object.setPrototypeOf(prototype, this.valueOf(parent) as object);
    this.defineProperties(prototype, properties);
  }

  private buildFunction(id: PartId, part: FunctionPart & Part): void {
    // A parent whose methods name this class builds it on the way.
    const parent = part.parent === undefined ? undefined : (this.valueOf(part.parent) as object);
    if (this.values.has(id)) return;
    const { callable, bindVariables } = compileFunction(part, this);
    this.values.set(id, callable);
    if (parent) Object.setPrototypeOf(callable, parent);
    if (part.prototype !== undefined) Reflect.set(callable, 'prototype', this.valueOf(part.prototype));
    this.defineProperties(callable, part.properties);
    registerClass(callable, part.identity, this.testedParts.has(id));
    bindVariables();
  }

  private defineProperties(holder: object, properties: readonly Property[]): void {
    for (const property of properties) {
      const { key, enumerable } = property;
      const name = typeof key === 'string' ? key : (this.valueOf(key) as symbol);
      const configurable = !(name === 'length' && Array.isArray(holder));
      Object.defineProperty(holder, name, { ...this.contentOf(property), enumerable, configurable });
    }
  }

  private contentOf({ value, get, set }: Property): PropertyDescriptor {
    const fail = [value, get, set].map((id) => (id === undefined ? undefined : this.failureOf(id))).find(Boolean);
    if (fail) return { get: fail, set: fail };
    if (value !== undefined) return { value: this.valueOf(value), writable: true };
    const accessor = (id?: PartId): (() => unknown) | undefined =>
      id === undefined ? undefined : (this.valueOf(id) as () => unknown);
    return { get: accessor(get), set: accessor(set) };
  }
}

function exportedData({ library, isTree, digest }: DataPart): unknown {
  const exported = library && libraryValue(library);
  return exported && digestOf(exported, isTree) === digest ? exported : undefined;
}

function refusalOf(part: Part): string | undefined {
  if (part.kind === 'uncopyable') return part.refusal;
  if (part.kind !== 'library') return undefined;
  return part.refusal ?? (libraryValue(part) === undefined ? REFUSALS.missing : undefined);
}

/** The parts without which `part` cannot be made at all. Any other that it holds fails only when it is used. */
function indispensableTo(part: Part): PartId[] {
  const needed = 'parent' in part ? [part.parent] : [];
  if (part.kind === 'function') needed.push(part.prototype);
  if (part.kind === 'prototype') needed.push(part.owner);
  if (part.kind === 'bound') needed.push(...part.binding);
  if (part.kind === 'promisified') needed.push(part.original);
  const entries = part.kind === 'object' ? part.entries.map(([, value]) => value) : [];
  return [...needed.filter((id) => id !== undefined), ...entries];
}
