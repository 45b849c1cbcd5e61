import type { LinkedTable } from '../links/linked-values.js';
import { isPartial, typeAt } from '../parts/description.js';
import { KIND, type PartTable } from '../parts/table.js';
import { DescribedParts, type Filler, type PartMaker, type WorkerHost } from './described-parts.js';
import { building, type Guard } from './guards.js';
import { createArray, createRecord, fillArray, fillRecord } from './plain-parts.js';

/** A table in a worker. A part is made when something first needs it, and filled afterwards, so cycles do no harm. */
export class BuiltTable implements LinkedTable, PartMaker {
  readonly values: unknown[];
  /** By part. */
  readonly guards = new Map<number, Guard>();
  /** The parts that were not made from their slots, but came from a module or an earlier table. */
  readonly given = new Set<number>();
  readonly described: DescribedParts;
  private readonly unfilled: number[] = [];
  private readonly fillers = new Map<number, Filler>();
  private onFault?: Guard['onFault'];
  private parts?: Map<unknown, number>;
  private partsBySerial?: Map<number, number>;

  constructor(
    readonly table: PartTable,
    host: WorkerHost,
  ) {
    this.values = new Array(table.kinds.length).fill(undefined);
    this.described = new DescribedParts(this, host);
  }

  valueOf(part: number): unknown {
    return (
      this.values[part] ??
      building(() => {
        const value = this.create(part);
        this.fillAll();
        this.fillers.clear();
        this.claimGuards(this.onFault);
        this.parts = undefined;
        return value;
      })
    );
  }

  partOf(value: unknown): number | undefined {
    if (!this.parts) {
      this.parts = new Map();
      for (let part = this.values.length - 1; part >= 0; part--) {
        if (this.values[part] !== undefined && !isPartial(typeAt(this.table, part)))
          this.parts.set(this.values[part], part);
      }
    }
    return this.parts.get(value);
  }

  partWithSerial(serial: number): number | undefined {
    if (!this.partsBySerial) {
      const parts = (this.partsBySerial = new Map());
      this.table.serials.forEach((each, part) => parts.set(each, part));
    }
    return this.partsBySerial.get(serial);
  }

  /** From now on, this table's guards end the stream that `onFault` is of. */
  claimGuards(onFault: Guard['onFault']): void {
    this.onFault = onFault;
    for (const guard of this.guards.values()) guard.onFault = onFault;
  }

  give(part: number, value: unknown): void {
    this.values[part] = value;
    this.given.add(part);
  }

  readonly create = (part: number): unknown => {
    const { table, values } = this;
    if (values[part] !== undefined) return values[part];
    const kind = table.kinds[part];
    if (kind === KIND.described) {
      const [value, fill] = this.described.create(part);
      // What it needed first may have led back to it.
      if (values[part] !== undefined) return values[part];
      values[part] = value;
      if (!fill) return value;
      this.fillers.set(part, fill);
    } else values[part] = kind === KIND.array ? createArray(table, part) : createRecord(table, part, this.create);
    this.unfilled.push(part);
    return values[part];
  };

  private fillAll(from = 0): void {
    const { table, values, unfilled, create } = this;
    while (unfilled.length > from) {
      const part = unfilled.pop()!;
      const kind = table.kinds[part];
      if (kind === KIND.array) fillArray(values[part] as unknown[], table, part, create);
      else if (kind === KIND.record) fillRecord(values[part] as Record<string, unknown>, table, part, create);
      else this.fillers.get(part)!();
    }
  }

  readonly createFilled = (part: number): unknown => {
    const waiting = this.unfilled.indexOf(part);
    if (waiting >= 0) this.unfilled.push(...this.unfilled.splice(waiting, 1));
    const from = this.unfilled.length - (waiting >= 0 ? 1 : 0);
    const value = this.create(part);
    this.fillAll(from);
    return value;
  };
}
