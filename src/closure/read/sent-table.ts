import { descriptionAt, isPartial, typeAt } from '../parts/description.js';
import { isApplicationGlobal } from '../parts/built-ins.js';
import { refuse, REFUSALS, type Way } from '../parts/refusals.js';
import { OWNER, primitiveInSlot, type PartTable } from '../parts/table.js';
import { wayTo } from '../parts/ways.js';
import { ChangeWatch } from '../watch/change-watch.js';
import { TimeBudget } from '../watch/time-budget.js';
import type { LinkedTable } from '../links/linked-values.js';
import { findCounters } from './counters.js';
import { isCompilers } from './functions/assigned-variables.js';
import { FunctionInspection, type FunctionRecord } from './functions/function-record.js';
import { privateAccessOf } from './functions/private-access.js';
import { planLoads } from './loads/plan-loads.js';
import { markOwners, partsOfConstructors } from './owners.js';
import type { TableReader } from './table-reader.js';

const EXPECTED_MS_A_FUNCTION = 0.2;

interface WatchedFunction {
  readonly part: number;
  readonly record: FunctionRecord;
  readonly variables: ReadonlyMap<string, unknown>;
}

export interface TableOptions {
  /** The file of the task, which starts the stream. */
  readonly taskFile?: string;
  /** For a table that many streams begin with: the table that it is a part of, which says whose each value is. */
  readonly sharedFrom?: SentTable;
  /** True for the class of an item. The source goes on making instances, and its constructor may count them. */
  readonly isOfItems?: boolean;
}

/** A table on the calling thread, with the values that it was read from. */
export class SentTable implements LinkedTable {
  readonly table: PartTable;
  readonly values: readonly unknown[];
  /** Set if the table is not ready to be sent yet. */
  readonly pending?: Promise<void>;
  /** How many functions of packages it has the text of. */
  readonly packageFunctions: number;
  /** True if it holds something that cannot be copied. */
  readonly mayLoad: boolean;
  private readonly parts: ReadonlyMap<unknown, number>;
  private readonly watch: ChangeWatch;
  private readonly functions: WatchedFunction[];
  private readonly variableBudget: TimeBudget;
  private readonly packageWatch?: { changes: ChangeWatch; functions: WatchedFunction[] };

  constructor(reader: TableReader, roots: readonly object[], { taskFile, sharedFrom, isOfItems }: TableOptions) {
    const read = reader.read(roots);
    const { values, parts } = reader.draft;
    const { sent } = reader.functions;
    const ownParts = sharedFrom
      ? [...values.keys()].filter((part) => sharedFrom.isOfApplication(values[part]))
      : read.roots;
    markOwners(read, reader, ownParts);
    const isCommanded = (part: number): boolean =>
      reader.members.get(part)!.isCommanded && read.owners[part] === OWNER.package;
    const table = Object.assign(read, {
      rootWays: sharedFrom && roots.map((root) => wayTo(sharedFrom.table, sharedFrom.partOf(root)!)),
      counters: findCounters(read, reader),
      commanded: [...reader.members.keys()].filter(isCommanded),
    });
    const constructorsOwn = isOfItems ? partsOfConstructors(table, values) : undefined;
    const isWatched = (part: number): boolean => !constructorsOwn?.has(part);
    const watchedFunctions = (ofApplication: boolean): WatchedFunction[] =>
      sent
        .filter(({ isOfApplication, record }) => isOfApplication === ofApplication && record.changeable?.length !== 0)
        .filter(({ part }) => isWatched(part))
        .map(({ part, record }) => ({ part, record, variables: record.variables! }));
    this.table = table;
    this.values = values;
    this.parts = parts;
    this.packageFunctions = sent.filter(({ isOfApplication }) => !isOfApplication).length;
    this.mayLoad = reader.uncopyable.size > 0;
    this.watch = new ChangeWatch(table, values, privateAccessOf, OWNER.application, isWatched);
    this.functions = watchedFunctions(true);
    this.variableBudget = new TimeBudget(this.functions.length * EXPECTED_MS_A_FUNCTION);
    if (sharedFrom) {
      const changes = new ChangeWatch(table, values, privateAccessOf, OWNER.package);
      this.packageWatch = { changes, functions: watchedFunctions(false) };
    }
    this.pending = planLoads({ table, values, uncopyable: reader.uncopyable, taskFile });
  }

  partOf(value: unknown): number | undefined {
    const part = this.parts.get(value);
    return part === undefined || isPartial(typeAt(this.table, part)) ? undefined : part;
  }

  valueOf(part: number): unknown {
    return this.values[part];
  }

  /** Throws for a change. Unless it is `final`, it skips what it has compared too recently. */
  checkUnchanged(final: boolean): void {
    const findAssigned = (): Way | undefined =>
      this.findAssigned(this.functions, new FunctionInspection(), isCompilers);
    const way = this.watch.findChange(final)?.way ?? this.variableBudget.run(final, findAssigned);
    if (way) throw refuse(way, REFUSALS.changedByCaller);
  }

  /** For a shared table: true if reading its roots again would give the same. */
  isCurrent(inspection: FunctionInspection): boolean {
    const { changes, functions } = this.packageWatch!;
    if (this.watch.findChange(true) || changes.findChange(true) || this.absentGlobals().some(isApplicationGlobal))
      return false;
    return !this.findAssigned([...this.functions, ...functions], inspection, () => false);
  }

  private isOfApplication(value: unknown): boolean {
    const part = this.parts.get(value);
    return part !== undefined && this.table.owners[part] === OWNER.application;
  }

  private absentGlobals(): string[] {
    const part = this.parts.get(globalThis);
    const slots = part === undefined ? [] : descriptionAt(this.table, part).contents;
    return slots.map((slot) => primitiveInSlot(this.table, slot) as string);
  }

  private findAssigned(
    functions: WatchedFunction[],
    inspection: FunctionInspection,
    isExcused: typeof isCompilers,
  ): Way | undefined {
    for (const { part, record, variables } of functions) {
      const now = inspection.variablesOf(record);
      for (const [name, value] of now === variables ? [] : variables) {
        if (!Object.is(now.get(name), value) && !isExcused(record, name, value))
          return [...wayTo(this.table, part), name];
      }
    }
    return undefined;
  }
}
