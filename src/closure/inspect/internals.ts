import type { Runtime } from 'node:inspector';
import { localValuesOf, objectIdOf, objectIdsOf, propertiesWithId } from './session.js';

/** The variables of one scope, as they were when it was read. */
export type Scope = Readonly<Record<string, unknown>>;

/** Lines and columns count from 0. */
export interface Location {
  readonly scriptId: string;
  readonly lineNumber: number;
  readonly columnNumber: number;
}

/** What the engine knows of a function that has a text. */
export interface Internals {
  /** From the innermost outwards. */
  readonly scopes: readonly Scope[];
  /** The one among them that is the top level of an ES module. */
  readonly moduleScope?: Scope;
  /** The global object of its realm. */
  readonly global?: object;
  /** Where its parameters begin. */
  readonly location?: Location;
}

type InternalProperties = Map<string, Runtime.RemoteObject>;
type ScopeList = ArrayLike<{ description: string; object: Scope }>;

/** Stands for the scopes of a function that has none. */
const NO_SCOPES: Runtime.RemoteObject = { type: 'object', value: [] };

export function internalsOf(callable: object): Internals {
  return internalsOfEach([callable])[0];
}

/** Asking about many functions together takes half the time, since the inspector compiles a script for most calls. */
export function internalsOfEach(callables: readonly object[]): Internals[] {
  const found = objectIdsOf(callables).map(internalPropertiesOf);
  const lists = localValuesOf(found.map((properties) => properties.get('[[Scopes]]') ?? NO_SCOPES));
  return found.map((properties, place) => {
    const all = Array.from(lists[place] as ScopeList);
    return {
      scopes: all.filter(({ description }) => description !== 'Global').map(({ object }) => object),
      moduleScope: all.find(({ description }) => description === 'Module')?.object,
      global: all.at(-1)?.object,
      location: properties.get('[[FunctionLocation]]')?.value as Location | undefined,
    };
  });
}

/** What the engine holds for a bound function, a Proxy or a promise. Undefined if `object` is not of that kind. */
export function internalValuesOf(object: object, ...names: string[]): unknown[] | undefined {
  const properties = internalPropertiesOf(objectIdOf(object));
  return properties.has(names[0]) ? localValuesOf(names.map((name) => properties.get(name)!)) : undefined;
}

/** The innermost scope that has a variable of this name. */
export function scopeWith(name: string, { scopes }: Pick<Internals, 'scopes'>): Scope | undefined {
  return scopes.find((scope) => Object.hasOwn(scope, name));
}

function internalPropertiesOf(objectId: string): InternalProperties {
  const { internalProperties = [] } = propertiesWithId(objectId);
  return new Map(internalProperties.map(({ name, value }) => [name, value!]));
}
