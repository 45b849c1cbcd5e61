import { inspecting } from '../inspect/debugger.js';
import { internalsOf, scopeWith } from '../inspect/internals.js';
import { listBuiltIns } from '../parts/built-ins.js';
import { REFUSALS, sentenceAbout, WARNINGS } from '../parts/refusals.js';
import { childrenOf, type Load, type LoadedPart, type Settings, type Step } from '../parts/table.js';
import { wayTo } from '../parts/ways.js';
import { isReference } from '../values.js';
import { differingSetting, settingsOf } from '../watch/settings.js';
import type { BuiltTable } from './built-table.js';
import type { WorkerHost } from './described-parts.js';

/** What each loaded value held before any task used it here. It may fill its caches afterwards. */
const firstSettings = new WeakMap<object, Settings>();

interface Difference {
  readonly loaded: LoadedPart;
  readonly setting: string;
}

/** Gives a table the parts that come from modules. Resolves with a warning, if one is due. */
export async function loadParts(built: BuiltTable, host: WorkerHost): Promise<string | undefined> {
  let warning: string | undefined;
  listBuiltIns();
  for (const load of built.table.loads) {
    // What a copy lacks is refused only if the task comes to use it.
    const values = await valuesOf(load, host).catch((error) => (load.isNeeded ? Promise.reject(error) : undefined));
    if (!values) continue;
    let difference = findDifference(load, values);
    for (const file of load.configuredBy) {
      if (!difference) break;
      await host.loadFile(file);
      for (const value of values) firstSettings.delete(value as object);
      difference = findDifference(load, values);
    }
    if (!difference || load.isNeeded) load.parts.forEach(({ part }, at) => built.give(part, values[at]));
    if (difference && load.isNeeded) {
      const ending = WARNINGS.differsInPackage(load.packageName!, difference.setting);
      warning ??= sentenceAbout(wayTo(built.table, difference.loaded.part), ending);
    } else if (difference && !load.packageName) explainRefusals(built, difference.loaded);
  }
  return warning;
}

async function valuesOf({ parts }: Load, host: WorkerHost): Promise<unknown[]> {
  const values: unknown[] = [];
  for (const loaded of parts) values.push(loaded.path.reduce(follow, (await host.loadFile(loaded))[0]));
  return values;
}

function follow(holder: unknown, step: Step): unknown {
  if (!isReference(holder)) return undefined;
  if (step === 'prototype') return Object.getPrototypeOf(holder);
  if ('key' in step) return Reflect.get(holder, step.key);
  return inspecting(() => scopeWith(step.variable, internalsOf(holder))?.[step.variable]);
}

function findDifference({ parts }: Load, values: unknown[]): Difference | undefined {
  for (const [at, loaded] of parts.entries()) {
    const value = values[at];
    if (!isReference(value)) return { loaded, setting: 'exports' };
    if (!firstSettings.has(value))
      firstSettings.set(
        value,
        inspecting(() => settingsOf(value)),
      );
    const setting = differingSetting(loaded.settings, firstSettings.get(value)!);
    if (setting !== undefined) return { loaded, setting };
  }
  return undefined;
}

function explainRefusals({ table, described }: BuiltTable, { part: root, file }: LoadedPart): void {
  const parts = new Set([root]);
  for (const part of parts) {
    described.refusals.set(part, REFUSALS.differsInFile(file));
    for (const child of childrenOf(table, part)) if (table.parents[child] === part) parts.add(child);
  }
}
