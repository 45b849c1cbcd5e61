import { isPartial, typeAt } from '../parts/description.js';
import { refuse, REFUSALS, type Way } from '../parts/refusals.js';
import { OWNER, type PartTable } from '../parts/table.js';
import { wayTo } from '../parts/ways.js';
import { ChangeWatch } from '../watch/change-watch.js';
import { TimeBudget } from '../watch/time-budget.js';
import type { LinkedTable } from '../links/linked-values.js';
import { findCounters } from './counters.js';
import { isCompilers } from './functions/assigned-variables.js';
import { FunctionInspection, type FunctionRecord } from './functions/function-record.js';
import { privateAccessOf } from './functions/private-access.js';
import { planLoads } from './loads/plan-loads.js';
import { markOwners } from './owners.js';
import type { TableReader } from './table-reader.js';

const EXPECTED_MS_A_FUNCTION = 0.2;

interface WatchedFunction {
  readonly part: number;
  readonly record: FunctionRecord;
  readonly variables: ReadonlyMap<string, unknown>;
}

/** A table on the calling thread, with the values that it was read from. */
export class SentTable implements LinkedTable {
  readonly table: PartTable;
  readonly values: readonly unknown[];
  /** Set if the table is not ready to be sent yet. */
  readonly pending?: Promise<void>;
  private readonly parts: ReadonlyMap<unknown, number>;
  private readonly watch: ChangeWatch;
  private readonly functions: WatchedFunction[];
  private readonly variableBudget: TimeBudget;

  constructor(reader: TableReader, roots: readonly object[], taskFile?: string) {
    const table = reader.read(roots);
    const { values, parts } = reader.draft;
    markOwners(table, reader);
    const isCommanded = (part: number): boolean =>
      reader.members.get(part)!.isCommanded && table.owners[part] === OWNER.package;
    this.table = {
      ...table,
      counters: findCounters(table, reader),
      commanded: [...reader.members.keys()].filter(isCommanded),
    };
    this.values = values;
    this.parts = parts;
    this.watch = new ChangeWatch(this.table, values, privateAccessOf);
    this.functions = reader.functions.sent
      .filter(({ isOfApplication, record }) => isOfApplication && !record.isFixed && record.variables?.size)
      .map(({ part, record }) => ({ part, record, variables: record.variables! }));
    this.variableBudget = new TimeBudget(this.functions.length * EXPECTED_MS_A_FUNCTION);
    this.pending = planLoads({ table: this.table, values, uncopyable: reader.uncopyable, taskFile });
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
    const way = this.watch.findChange(final)?.way ?? this.variableBudget.run(final, () => this.findAssigned());
    if (way) throw refuse(way, REFUSALS.changedByCaller);
  }

  private findAssigned(): Way | undefined {
    const inspection = new FunctionInspection();
    for (const { part, record, variables } of this.functions) {
      const now = inspection.variablesOf(record);
      const isAssigned = (name: string): boolean =>
        !Object.is(now.get(name), variables.get(name)) && !isCompilers(record, name, variables.get(name));
      const name = [...variables.keys()].find(isAssigned);
      if (name !== undefined) return [...wayTo(this.table, part), name];
    }
    return undefined;
  }
}
