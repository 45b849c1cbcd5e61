import { types } from 'node:util';
import { digestOf, digestOfFields } from '../read/watch/digest.js';
import { inspectorSession, internalsOf } from '../read/watch/inspector.js';
import { readMembers, readVariables, type Link } from '../read/watch/links.js';
import { refuse, REFUSALS } from '../read/watch/refusals.js';
import type { Closure, Part, PartId } from '../../core/jobs/closure.js';
import { exportAt } from './modules.js';

/** The fields of each instance as they were once its file had loaded. It may fill a cache of its own afterwards. */
const firstDigests = new WeakMap<object, number>();

/**
 * Finds the parts that come with loaded files, by following each export as the calling thread did.
 * Throws `ERR_NOT_SELF_CONTAINED` where the worker's data is not what the calling thread has.
 */
export function findLoadedParts({ parts, loads }: Closure): Map<PartId, unknown> {
  const values = new Map<PartId, unknown>();
  for (const { part: exported, file, path } of loads) {
    const pending: Link[] = [[exported, exportAt(file, path)]];
    for (const [id, value] of pending) {
      if (values.has(id)) continue;
      const part = parts[id];
      if (!inspectorSession() || !matches(part, value)) throw refuse(part.way, REFUSALS.differsInFile(file));
      values.set(id, value);
      for (const link of linksOf(part, value as object, values)) pending.push(link);
    }
  }
  return values;
}

function matches(part: Part, value: unknown): boolean {
  if (part.kind === 'primitive') return Object.is(value, part.value);
  if (part.kind === 'data') return digestOf(value, part.isTree) === part.digest;
  if (part.kind === 'function' || part.kind === 'bound') return typeof value === 'function';
  if (value === undefined || value === null) return false;
  if (part.kind === 'object' && !part.isPartial) {
    if (part.shape === 'map') return types.isMap(value) && value.size === part.entries.length;
    const enumerable = part.properties.filter(({ key, enumerable }) => enumerable && typeof key === 'string');
    return Object.keys(value).length === enumerable.length;
  }
  if (part.kind !== 'uncopyable' || part.digest === undefined) return true;
  if (typeof value !== 'object') return false;
  if (!firstDigests.has(value)) firstDigests.set(value, digestOfFields(value));
  return firstDigests.get(value) === part.digest;
}

function linksOf(part: Part, value: object, values: Map<PartId, unknown>): Link[] {
  const links = readMembers(part, value, values, () => true);
  if ('parent' in part && part.parent !== undefined) links.push([part.parent, Object.getPrototypeOf(value)]);
  if (part.kind === 'prototype') links.push([part.owner, value.constructor]);
  if (part.kind === 'bound') {
    const { binding = [] } = internalsOf(value);
    return part.binding.map((id, place) => [id, binding[place]]);
  }
  if (part.kind !== 'function') return links;
  const { prototype } = value as { prototype?: object };
  if (part.prototype !== undefined && prototype) links.push([part.prototype, prototype]);
  return [...links, ...readVariables(part, value)];
}
