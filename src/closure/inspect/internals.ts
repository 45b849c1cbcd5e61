import type { Runtime } from 'node:inspector';
import { localValueOf, objectIdOf, post } from './session.js';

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

export function internalsOf(callable: object): Internals {
  const properties = internalPropertiesOf(callable);
  const list = properties.get('[[Scopes]]');
  const all = list ? Array.from(localValueOf(list) as ArrayLike<{ description: string; object: Scope }>) : [];
  return {
    scopes: all.filter(({ description }) => description !== 'Global').map(({ object }) => object),
    moduleScope: all.find(({ description }) => description === 'Module')?.object,
    global: all.at(-1)?.object,
    location: properties.get('[[FunctionLocation]]')?.value as Location | undefined,
  };
}

/** What the engine holds for a bound function, a Proxy or a promise. Undefined if `object` is not of that kind. */
export function internalValuesOf(object: object, ...names: string[]): unknown[] | undefined {
  const properties = internalPropertiesOf(object);
  return properties.has(names[0]) ? names.map((name) => localValueOf(properties.get(name)!)) : undefined;
}

/** The innermost scope that has a variable of this name. */
export function scopeWith(name: string, { scopes }: Pick<Internals, 'scopes'>): Scope | undefined {
  return scopes.find((scope) => Object.hasOwn(scope, name));
}

function internalPropertiesOf(object: object): Map<string, Runtime.RemoteObject> {
  const request = { objectId: objectIdOf(object), ownProperties: true };
  const { internalProperties = [] } = post<Runtime.GetPropertiesReturnType>('Runtime.getProperties', request);
  return new Map(internalProperties.map(({ name, value }) => [name, value!]));
}
