import type { FunctionPart, Part, PartId, Property } from '../../../core/jobs/closure.js';
import { internalsOf, scopeWith } from './inspector.js';

/** A part that another holds, with the value that is in its place now. */
export type Link = [part: PartId, current: unknown];

/** The values of a closure's parts on one thread. A part that the thread does not have is missing. */
export type PartValues = ReadonlyMap<PartId, unknown>;

/** The parts that `part` holds directly. */
export function childrenOf(part: Part): PartId[] {
  const children: (string | PartId | undefined)[] = [];
  if ('properties' in part)
    children.push(...part.properties.flatMap(({ key, value, get, set }) => [key, value, get, set]));
  if ('parent' in part) children.push(part.parent);
  if (part.kind === 'object') children.push(...part.entries.map(([, value]) => value));
  if (part.kind === 'function') children.push(part.prototype, ...part.variables.map(({ value }) => value));
  if (part.kind === 'prototype') children.push(part.owner);
  if (part.kind === 'bound') children.push(...part.binding);
  if (part.kind === 'promisified') children.push(part.original);
  return children.filter((child) => typeof child === 'number');
}

/** What the properties and entries of `holder` are now. It skips a property whose symbol is not in `values`. */
export function readMembers(part: Part, holder: object, values: PartValues, isWanted: (id: PartId) => boolean): Link[] {
  const links: Link[] = [];
  const readProperty = ({ key, value, get, set }: Property): void => {
    const name = typeof key === 'string' ? key : (values.get(key) as symbol | undefined);
    if (name === undefined) return;
    if (value !== undefined && isWanted(value)) links.push([value, Reflect.get(holder, name)]);
    if (get !== undefined && isWanted(get)) links.push([get, Object.getOwnPropertyDescriptor(holder, name)?.get]);
    if (set !== undefined && isWanted(set)) links.push([set, Object.getOwnPropertyDescriptor(holder, name)?.set]);
  };
  if ('properties' in part) part.properties.forEach(readProperty);
  if (part.kind === 'object') {
    for (const [key, value] of part.entries) links.push([value, (holder as Map<unknown, unknown>).get(key)]);
  }
  return links;
}

/** What the variables around a function are now. Another compiler may have given one another name: it is skipped. */
export function readVariables({ variables }: FunctionPart, callable: object): Link[] {
  const internals = variables.some(({ home }) => home === 'scope') ? internalsOf(callable) : { scopes: [] };
  return variables.flatMap(({ name, value, home }): Link[] => {
    if (home === 'self') return [];
    const scope = home === 'global' ? (globalThis as Record<string, unknown>) : scopeWith(name, internals);
    return scope ? [[value, scope[name]]] : [];
  });
}
