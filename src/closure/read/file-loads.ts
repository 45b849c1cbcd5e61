import { types } from 'node:util';
import { TASK_PART, type FileExport, type Part, type PartId } from '../../core/jobs/closure.js';
import { applicationBase } from '../../platform/application.js';
import type { ClosureDraft } from './closure-draft.js';
import { applicationScripts, filesLoadedWith } from './modules/application-files.js';
import { findConfigurations, type Configuration } from './modules/configuration.js';
import { isReference } from './modules/libraries.js';
import { loadedModules } from './modules/loaded-modules.js';
import { isApplicationFile, packageOf, type Script } from './modules/scripts.js';
import { isSafeToRead } from '../syntax/parser.js';
import { childrenOf } from './watch/links.js';
import { REFUSALS } from './watch/refusals.js';

/**
 * Marks the packages that the application configures as refused, and chooses the exports through which workers get
 * those and whatever else cannot be copied. What no export leads to stays refused.
 */
export function planFileLoads(draft: ClosureDraft): FileExport[] {
  const needs = markConfiguredPackages(draft);
  draft.parts.forEach((part, id) => {
    if (part.kind === 'uncopyable' && part.isLoadable) needs.set(id, []);
  });
  if (needs.size === 0) return [];

  const [firstSent] = draft.extents.values();
  const scripts = applicationScripts(firstSent?.script.realm);
  const exports = findExports(draft, scripts);
  const holders = holdersOf(draft.parts);
  const tiedToThread = draft.parts.flatMap((part, id) => (isNeverLoaded(part) ? withHolders(id, holders) : []));
  const usable = exports.filter(({ part }) => !tiedToThread.includes(part));
  const files = new Set<string>();
  for (const [id, configurations] of needs) {
    const suits = ({ file }: FileExport): boolean => {
      const loaded = filesLoadedWith(file, scripts);
      const repeatsConfiguration = configurations.every((made) => made.runsOnLoad && loaded.has(made.file));
      return repeatsConfiguration && mayRunAgain(loaded, draft, exports);
    };
    const nearestFirst = withHolders(id, holders).flatMap((holder) => usable.filter(({ part }) => part === holder));
    const chosen = nearestFirst.find(suits);
    if (chosen) for (const file of filesLoadedWith(chosen.file, scripts)) files.add(file);
  }
  // Loaded code uses the classes and objects of the loaded files, so the task must have those very ones, not copies.
  return [...files].flatMap((file) => usable.filter((exported) => exported.file === file));
}

function markConfiguredPackages({ parts, extents, libraries }: ClosureDraft): Map<PartId, Configuration[]> {
  const configured = new Map<PartId, Configuration[]>();
  const byPackage = new Map<string, Configuration[]>();
  parts.forEach((part, id) => {
    const name = part.kind === 'library' ? packageOf(part.module) : undefined;
    if (part.kind !== 'library' || name === undefined) return;
    if (!byPackage.has(name)) byPackage.set(name, findConfigurations(name, [...extents.values()], libraries));
    const configurations = byPackage.get(name)!;
    if (configurations.length === 0) return;
    part.refusal = REFUSALS.configured(name, configurations[0].place);
    configured.set(id, configurations);
  });
  return configured;
}

function isNeverLoaded(part: Part): boolean {
  return part.kind === 'uncopyable' && !part.isLoadable;
}

/** The entry script never runs again. Nor does the file of a task that it does not export, which starts the stream. */
function mayRunAgain(files: ReadonlySet<string>, draft: ClosureDraft, exports: readonly FileExport[]): boolean {
  const taskFile = draft.extents.get(TASK_PART)?.script.file;
  const isTaskExported = exports.some(({ part }) => part === TASK_PART);
  const startsStream = taskFile !== undefined && files.has(taskFile) && !isTaskExported;
  return !files.has(applicationBase()) && !startsStream;
}

/** The parts that the application's files export. Those of a file that imports less come first. */
function findExports(draft: ClosureDraft, scripts: ReadonlyMap<string, Script>): FileExport[] {
  const entry = applicationBase();
  const exports: FileExport[] = [];
  for (const { file, loader, readExports } of loadedModules()) {
    if (file === entry || !isApplicationFile(file)) continue;
    for (const [path, value] of exportsOf(readExports())) {
      const part = draft.idOf(value);
      if (part !== undefined) exports.push({ part, file, loader, path });
    }
  }
  const sizes = new Map(exports.map(({ file }) => [file, filesLoadedWith(file, scripts).size]));
  return exports.sort((first, second) => sizes.get(first.file)! - sizes.get(second.file)!);
}

function exportsOf(exported: unknown): [path: string[], value: unknown][] {
  if (!isReference(exported) || types.isProxy(exported)) return [];
  const keys = Array.isArray(exported) || ArrayBuffer.isView(exported) ? [] : Object.keys(exported);
  const readable = keys.filter((key) => isSafeToRead(Object.getOwnPropertyDescriptor(exported, key)!));
  return [[[], exported], ...readable.map((key): [string[], unknown] => [[key], Reflect.get(exported, key)])];
}

/** By part: those that hold it directly. */
function holdersOf(parts: readonly Part[]): PartId[][] {
  const holders = parts.map((): PartId[] => []);
  parts.forEach((part, id) => childrenOf(part).forEach((child) => holders[child].push(id)));
  return holders;
}

/** A part, and then all that lead to it, from the nearest to the farthest. */
function withHolders(id: PartId, holders: readonly PartId[][]): PartId[] {
  const found = new Set([id]);
  for (const held of found) for (const holder of holders[held]) found.add(holder);
  return [...found];
}
