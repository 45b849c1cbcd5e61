import { types } from 'node:util';
import { internalsOf, scopeWith } from '../inspect/internals.js';
import { isOwnFunction } from '../own-functions.js';
import { pathOfBuiltIn } from '../parts/built-ins.js';
import type { Settings } from '../parts/table.js';
import { possibleNames } from '../syntax/possible-names.js';
import { isNative, isReference, textOf } from '../values.js';

/** A package that is loaded may be of any size, so only what lies nearest to its export is compared. */
const MAX_SETTINGS = 5000;
const MAX_VARIABLES_READ = 5000;

/** The primitives that a value leads to, through properties and through the variables of functions. */
export function settingsOf(root: unknown): Settings {
  const settings = new Map<string, unknown>();
  const reached = new Map<unknown, string>([[root, '']]);
  let variablesRead = 0;
  const add = (way: string, value: unknown): void => {
    if (!isReference(value)) settings.set(way, typeof value === 'symbol' ? String(value) : value);
    else settings.set(way, types.isRegExp(value) ? String(value) : typeof value);
    if (isReference(value) && !reached.has(value) && !pathOfBuiltIn(value) && !types.isModuleNamespaceObject(value))
      reached.set(value, way);
  };
  for (const [holder, way] of reached as Map<object, string>) {
    if (settings.size >= MAX_SETTINGS || reached.size >= MAX_SETTINGS) break;
    if (!isReference(holder) || types.isProxy(holder) || ArrayBuffer.isView(holder) || isOwnFunction(holder)) continue;
    if (types.isMap(holder) || types.isSet(holder)) add(`${way}.size`, holder.size);
    add(`${way}.keys`, Object.keys(holder).length);
    for (const key of Object.keys(holder).slice(0, MAX_SETTINGS)) {
      const descriptor = Object.getOwnPropertyDescriptor(holder, key)!;
      if ('value' in descriptor) add(`${way}.${key}`, descriptor.value);
    }
    if (typeof holder !== 'function' || isNative(holder) || variablesRead >= MAX_VARIABLES_READ) continue;
    const internals = internalsOf(holder);
    for (const scope of internals.scopes) variablesRead += Object.keys(scope).length;
    for (const name of possibleNames(textOf(holder))) {
      const scope = /^(module|require)$/.test(name) ? undefined : scopeWith(name, internals);
      if (scope) add(`${way}:${name}`, scope[name]);
    }
  }
  return settings;
}

/** The name of a setting that both threads have found, and that differs. */
export function differingSetting(sent: Settings, own: Settings): string | undefined {
  const way = [...sent.keys()].find((each) => own.has(each) && !Object.is(own.get(each), sent.get(each)));
  return way?.split(/[.:]/).slice(-2).filter(Boolean).join('.');
}
