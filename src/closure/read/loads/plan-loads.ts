import { applicationBase } from '../../../platform/application.js';
import { inspecting } from '../../inspect/debugger.js';
import { packageOf } from '../../inspect/scripts.js';
import { descriptionAt, typeAt } from '../../parts/description.js';
import {
  childrenOf,
  OWNER,
  partInSlot,
  type Load,
  type LoadedPart,
  type PartTable,
  type Step,
} from '../../parts/table.js';
import { lineageOf, stepBetween } from '../../parts/ways.js';
import { settingsOf } from '../../watch/settings.js';
import type { Uncopyable } from '../objects/describe-object.js';
import { filesLoadedWith, textOfFile } from './application-files.js';
import { applicationExports, listPackageExports, packageExportOf, type Export } from './exports.js';
import { findEsModules } from './loaded-modules.js';

// What cannot be copied may still be had by loading a module. A package that holds native code or a handle is loaded
// as a whole. Anything else comes from a file of the application's that exports it, or something that leads to it.

/** A client or a logger keeps its socket or its stream within this many steps. It is not opened again in a worker. */
const HANDLE_DEPTH = 2;

/** Those for which the loaded modules have been searched. */
const searched = new WeakSet<object>();

export interface Reading {
  readonly table: PartTable;
  readonly values: readonly unknown[];
  readonly uncopyable: ReadonlyMap<number, Uncopyable>;
  /** The file of the task, which starts the stream. */
  readonly taskFile?: string;
}

/** Fills in the table's `loads`. Gives a promise if that has to wait. */
export function planLoads(reading: Reading): Promise<void> | undefined {
  if (reading.uncopyable.size === 0) return undefined;
  const planner = new LoadPlanner(reading);
  if (planner.leaves.length === 0) return undefined;
  const leaves = planner.leaves.map((leaf) => reading.values[leaf] as object);
  const plan = (): undefined => {
    if (leaves.some((leaf) => !searched.has(leaf))) listPackageExports();
    for (const leaf of leaves) searched.add(leaf);
    reading.table.loads = inspecting(() => planner.plan());
  };
  const finding = leaves.every((leaf) => searched.has(leaf))
    ? undefined
    : findEsModules(({ file }) => !planner.loadsEntry(file));
  return finding ? finding.then(plan) : plan();
}

class LoadPlanner {
  /** The parts that cannot be copied, and that a module might have. */
  readonly leaves: number[];
  private readonly entry = applicationBase();
  private exports?: Map<unknown, Export[]>;

  constructor(private readonly reading: Reading) {
    const mayBeLoaded = ([leaf, { kind }]: [number, Uncopyable]): boolean =>
      kind === 'native' || (kind === 'handle' && this.packageLineageOf(leaf).length > 1);
    this.leaves = [...reading.uncopyable].filter(mayBeLoaded).map(([leaf]) => leaf);
  }

  /** The entry script never runs again. */
  loadsEntry(file: string): boolean {
    return packageOf(file) === undefined ? filesLoadedWith(file).has(this.entry) : file === this.entry;
  }

  plan(): Load[] {
    const { values, uncopyable } = this.reading;
    /** By package: whether its copy lacks more than handles. */
    const packages = new Map<string, boolean>();
    for (const leaf of this.leaves) {
      const name = this.packageLineageOf(leaf)
        .map((part) => this.packageWith(values[part]))
        .find(Boolean);
      if (name) packages.set(name, packages.get(name) || uncopyable.get(leaf)!.kind === 'native');
    }
    const isLoaded = (part: number): boolean => packages.has(this.packageWith(values[part]) ?? '');
    for (const name of this.packagesWithPrivateInstances(this.reachedWithout(isLoaded))) packages.delete(name);
    const reached = this.reachedWithout(isLoaded);
    const ofPackages = [...packages].map(([packageName, isNeeded]): Load => {
      const parts = [...reached].filter((part) => this.packageWith(values[part]) === packageName);
      const configuredBy = parts.flatMap((part) => this.configuringFiles(part, packageName));
      const loaded = parts.map((part) => this.loadedPart(part, packageExportOf(values[part])!));
      return { parts: loaded, packageName, isNeeded, configuredBy };
    });
    const left = this.leaves.filter((leaf) => reached.has(leaf) && !packages.has(this.packageWith(values[leaf]) ?? ''));
    const ofFiles = new Map(left.flatMap((leaf) => this.fromFile(leaf) ?? []).map((loaded) => [loaded.part, loaded]));
    return [
      ...ofPackages,
      ...[...ofFiles.values()].map((loaded) => ({ parts: [loaded], isNeeded: false, configuredBy: [] })),
    ];
  }

  /** A worker can give private fields only to an instance of a class that it has compiled itself. */
  private packagesWithPrivateInstances(parts: ReadonlySet<number>): string[] {
    const { table, values } = this.reading;
    const instances = [...parts].filter((part) => typeAt(table, part) !== undefined && !this.packageWith(values[part]));
    const owners = instances.flatMap((part) =>
      descriptionAt(table, part).privates.map(({ owner }) => partInSlot(table, owner)!),
    );
    return owners.flatMap((owner) => this.packageWith(values[owner]) ?? []);
  }

  /** The parts from the last that the application holds down to `leaf`. */
  private packageLineageOf(leaf: number): number[] {
    const { table } = this.reading;
    const lineage = lineageOf(table, leaf);
    return lineage.slice(
      lineage.findLastIndex((part) => part !== leaf && table.owners[part] === OWNER.application) + 1,
    );
  }

  private packageWith(value: unknown): string | undefined {
    const file = packageExportOf(value)?.file;
    return file && (packageOf(file) ?? file);
  }

  /** The parts that the roots lead to, where nothing is followed beyond those that pass the test. */
  private reachedWithout(isLoaded: (part: number) => boolean): Set<number> {
    const { table, values } = this.reading;
    const reached = new Set([...table.roots, values.indexOf(globalThis)].filter((part) => part >= 0));
    for (const part of reached) if (!isLoaded(part)) for (const child of childrenOf(table, part)) reached.add(child);
    return reached;
  }

  private configuringFiles(part: number, packageName: string): Export[] {
    const exports = lineageOf(this.reading.table, part).flatMap((holder) => this.exportsOf(holder));
    return exports.filter(({ file }) =>
      [...filesLoadedWith(file)].some((each) => textOfFile(each).includes(packageName)),
    );
  }

  /** It takes no more from the file than the package's instance around `leaf`, since the rest is better copied. */
  private fromFile(leaf: number): LoadedPart | undefined {
    const { table, uncopyable } = this.reading;
    const inPackage = this.packageLineageOf(leaf);
    if (uncopyable.get(leaf)!.kind === 'handle' && inPackage.length <= HANDLE_DEPTH + 1) return undefined;
    const lineage = lineageOf(table, inPackage[0]);
    let place = lineage.findLastIndex((holder) => this.exportsOf(holder).length > 0);
    if (place < 0) return undefined;
    const [found] = this.exportsOf(lineage[place]);
    const path = [...found.path];
    for (; place + 1 < lineage.length; place++) {
      const step = stepBetween(table, lineage[place], lineage[place + 1]);
      if (!isFollowable(step) || typeAt(table, lineage[place + 1]) === 'variable') break;
      path.push(step);
    }
    return this.loadedPart(lineage[place], { ...found, path });
  }

  /** The task's own file starts the stream, unless it only exports the task. A file that imports less comes first. */
  private exportsOf(part: number): Export[] {
    const { table, values, taskFile = '' } = this.reading;
    const exports = (this.exports ??= applicationExports());
    const isTaskExported = exports.has(values[table.roots[0]]);
    const mayRunAgain = ({ file }: Export): boolean =>
      !this.loadsEntry(file) && (isTaskExported || !filesLoadedWith(file).has(taskFile));
    const usable = (exports.get(values[part]) ?? []).filter(mayRunAgain);
    return usable.sort((first, second) => filesLoadedWith(first.file).size - filesLoadedWith(second.file).size);
  }

  private loadedPart(part: number, found: Export): LoadedPart {
    return { ...found, part, settings: settingsOf(this.reading.values[part]) };
  }
}

/** A worker can read neither a private field nor the `this` of a function that it has not compiled. */
function isFollowable(step: Step | undefined): step is Step {
  if (typeof step !== 'object') return step !== undefined;
  return 'key' in step ? !step.key.startsWith('#') : step.variable !== 'this';
}
