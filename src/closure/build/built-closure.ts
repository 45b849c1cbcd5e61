import type { BuiltClosure } from '../../core/plan/closure.js';
import { mayReachSharedState } from '../../core/plan/task-source.js';
import { LinkedValues } from '../links/linked-values.js';
import { codeAt, descriptionAt, typeAt } from '../parts/description.js';
import { refuse, sentenceAbout, WARNINGS } from '../parts/refusals.js';
import { OWNER, primitiveInSlot, type PartTable } from '../parts/table.js';
import { wayTo } from '../parts/ways.js';
import { CarriedState, noteFirstUse } from '../watch/carried-state.js';
import { ChangeWatch } from '../watch/change-watch.js';
import { BuiltTable } from './built-table.js';
import type { WorkerHost } from './described-parts.js';
import { forgetTables, keepTable, keptTables } from './kept-tables.js';
import { loadParts } from './loads.js';
import { keepPerWorker, madePerWorker } from './per-worker-values.js';
import { privateAccessOf } from './private-access.js';
import { reuseValues } from './reuse.js';

interface Watches {
  readonly table: PartTable;
  readonly changes: ChangeWatch;
  readonly carriedState: CarriedState;
}

/** One stream's closure in a worker. */
export class Closure extends LinkedValues<BuiltTable> implements BuiltClosure {
  warning?: string;
  isChecked = true;
  readonly accessOf = privateAccessOf;
  private readonly waiting: PartTable[] = [];
  private readonly watches: Watches[] = [];
  private building?: Promise<void>;

  constructor(
    private readonly host: WorkerHost,
    private readonly onFault: (error: unknown) => void,
  ) {
    super();
  }

  get canKeepValues(): boolean {
    return this.tables.some(({ table }) => table.owners.some((_, part) => canKeepValues(table, part)));
  }

  add(tables: readonly unknown[]): void {
    this.waiting.push(...(tables as PartTable[]));
  }

  build(): Promise<void> | undefined {
    while (!this.building && this.waiting.length > 0) {
      const built = new BuiltTable(this.waiting.shift()!, this.host);
      if (built.table.loads.length === 0) this.buildTable(built);
      else this.building = this.loadAndBuild(built);
    }
    return this.building;
  }

  checkUnchanged(final: boolean): void {
    this.isChecked = true;
    for (const { table, changes, carriedState } of this.watches) {
      const change = changes.findChange(final);
      if (change) {
        forgetTables();
        throw refuse(change.way, change.refusal);
      }
      this.isChecked &&= final || (changes.hasCompared && table.commanded.length === 0);
      const carrier = this.warning === undefined ? carriedState.findPart(final) : undefined;
      if (carrier === undefined) continue;
      this.warning = sentenceAbout(wayTo(table, carrier, undefined, true), WARNINGS.carriesState);
      forgetTables();
    }
  }

  release(isIdle: boolean): void {
    try {
      if (!this.isChecked) this.checkUnchanged(true);
    } catch {
      // The stream has ended, and the changed copies are forgotten.
    }
    // An item that is still running may yet change a value, or come to a guard.
    if (!isIdle && this.tables.length > 0) return forgetTables();
    for (const built of this.tables) built.claimGuards(undefined);
  }

  private async loadAndBuild(built: BuiltTable): Promise<void> {
    const warning = await loadParts(built, this.host);
    this.warning ??= warning;
    this.buildTable(built);
    this.building = undefined;
    await this.build();
  }

  private buildTable(built: BuiltTable): void {
    const { table, values } = built;
    keepPerWorker(table.livePerWorker);
    const globals = this.giveKnownParts(built);
    for (const earlier of keptTables()) reuseValues(built, earlier);
    const newCounters = table.counters.filter(
      ({ part, isOnlyCompared }) => values[part] === undefined && !isOnlyCompared,
    );
    if (globals !== undefined) values[globals] = undefined;
    for (const root of globals === undefined ? table.roots : [globals, ...table.roots]) built.valueOf(root);
    for (const { part, key } of newCounters)
      if (key && values[part] && !built.given.has(part)) noteFirstUse(values[part], key);
    built.claimGuards(this.onFault);
    this.addTable(built);
    this.watches.push({
      table,
      changes: new ChangeWatch(table, values, privateAccessOf, OWNER.application, (part) => !built.given.has(part)),
      carriedState: new CarriedState(table, values, privateAccessOf),
    });
    keepTable(built);
  }

  /** Returns the part of the global object, if any. It has its value for now, but is filled for each stream. */
  private giveKnownParts(built: BuiltTable): number | undefined {
    const { table } = built;
    let globals: number | undefined;
    for (let part = 0; part < table.kinds.length; part++) {
      const type = typeAt(table, part);
      if (type === 'globals') built.values[(globals = part)] = globalThis;
      // A registered symbol has no serial, and needs none.
      if (type === 'symbol' && table.serials[part] < 0) built.create(part);
      const made = type === 'per worker' && madePerWorker(table.serials[part]);
      if (made) built.give(part, made);
      if (type === 'earlier')
        built.give(part, this.valueAt(primitiveInSlot(table, descriptionAt(table, part).contents[0]) as number));
    }
    return globals;
  }
}

function canKeepValues(table: PartTable, part: number): boolean {
  const type = typeAt(table, part);
  if (table.owners[part] === OWNER.package || type === 'per worker' || type === 'require') return true;
  if (type === 'function') return mayReachSharedState(codeAt(table, descriptionAt(table, part)).text);
  if (type !== 'globals') return false;
  // Naming only built-ins, such as Math, leaves both empty.
  const { contents, properties } = descriptionAt(table, part);
  return contents.length + properties.length > 0;
}
