import { codeAt, descriptionAt, FUNCTION_CONTENTS, typeAt } from './description.js';
import type { Way } from './refusals.js';
import { KIND, NO_PARENT, OWNER, partInSlot, primitiveInSlot, type PartTable, type Step } from './table.js';

/** The names that vitest, esbuild and TypeScript give to an imported module. The last two hold the module's name. */
const COMPILED_IMPORT = /^(?:__vi(?:te_ssr)?_import_\d+__|import_(\w+?)\d*|([a-z]\w*)_\d+|exports)$/;
/** A member that lies deeper goes by the name of what holds it. */
const MAX_NAME_LENGTH = 60;

/** The parts that lead from a root to `part`, with both. */
export function lineageOf({ parents }: Pick<PartTable, 'parents'>, part: number): number[] {
  const lineage: number[] = [];
  for (let link = part; link !== NO_PARENT; link = parents[link]) lineage.push(link);
  return lineage.reverse();
}

/**
 * The way to a part, or to its member `key`, in the names that the user has written. With `endsAtPackage`, it goes no
 * further than the last value of a package's that the application holds.
 */
export function wayTo(table: PartTable, part: number, key?: string, endsAtPackage = false): Way {
  let lineage = lineageOf(table, part);
  const lastOfApplication = lineage.findLastIndex((link) => table.owners[link] === OWNER.application);
  if (endsAtPackage)
    lineage = lineage.slice(0, (table.rootWays ? lastOfApplication : Math.max(lastOfApplication, 0)) + 2);
  let way: Way = table.rootWays?.[table.roots.indexOf(lineage[0])] ?? [nameOf(table, lineage[0])];
  for (let place = 1; place < lineage.length; place++) {
    const step = stepBetween(table, lineage[place - 1], lineage[place]);
    if (typeof step !== 'object') continue;
    const isGlobal = typeAt(table, lineage[place - 1]) === 'globals';
    if (isGlobal && 'key' in step) way = [...way, step.key];
    else way = 'variable' in step ? [...way, step.variable] : wayToMember(way, step.key, nameOf(table, lineage[place]));
  }
  if (key === undefined) return way;
  return typeAt(table, part) === 'globals' ? [...way, key] : wayToMember(way, key, '');
}

/** Undefined where `parent` holds `child` in a place that has no name, as a `Map` does. */
export function stepBetween(table: PartTable, parent: number, child: number): Step | undefined {
  const isChild = (slot: number): boolean => partInSlot(table, slot) === child;
  const keyIn = (slot: number): Step | undefined => {
    const key = primitiveInSlot(table, slot);
    return typeof key === 'string' ? { key } : undefined;
  };
  if (table.kinds[parent] !== KIND.described) {
    const start = table.starts[parent];
    let slot = start;
    while (slot < table.ends[parent] && !isChild(slot)) slot++;
    if (table.kinds[parent] === KIND.array) return { key: String(slot - start) };
    return slot === start ? 'prototype' : keyIn(slot - 1);
  }
  const description = descriptionAt(table, parent);
  const { type, prototype, contents, privates, properties } = description;
  const property = properties.find(({ value, setter }) => isChild(value) || isChild(setter));
  if (property) return keyIn(property.key);
  const field = privates.flatMap(({ fields }) => fields).find(([, value]) => isChild(value));
  if (field) return { key: field[0] };
  if (isChild(prototype)) return 'prototype';
  if (type !== 'function') return undefined;
  if (isChild(contents[FUNCTION_CONTENTS.self])) return { variable: 'this' };
  const place = contents.slice(FUNCTION_CONTENTS.variables).findIndex(isChild);
  return place < 0 ? undefined : { variable: codeAt(table, description).variables[place] };
}

/** It leaves out a name that the user has not written. */
function wayToMember(way: Way, key: string, ownName: string): Way {
  const holder = way.at(-1)!;
  if (way.length === 1) return [holder, key];
  if (holder.length > MAX_NAME_LENGTH || key === 'prototype' || key === 'constructor') return way;
  const compiled = COMPILED_IMPORT.exec(holder);
  if (!compiled) return [...way.slice(0, -1), /^\d+$/.test(key) ? `${holder}[${key}]` : `${holder}.${key}`];
  const name = key === 'default' ? (compiled[1] ?? compiled[2] ?? ownName) : key;
  return [...way.slice(0, -1), name || key];
}

/** The name of a function, or else nothing. */
function nameOf(table: PartTable, part: number): string {
  if (typeAt(table, part) === undefined) return '';
  const property = descriptionAt(table, part).properties.find(({ key }) => primitiveInSlot(table, key) === 'name');
  const name = property && primitiveInSlot(table, property.value);
  return typeof name === 'string' ? name : '';
}
