import { types } from 'node:util';
import type { Part, PartId } from '../../../core/jobs/closure.js';
import { digestOf } from './digest.js';
import { readMembers, readVariables, type PartValues } from './links.js';
import { refuse } from './refusals.js';

/** The share of a thread's time that comparisons may take, apart from the last one. */
const TIME_SHARE = 0.01;
/** Small data is compared after every job from the start, until that has taken this long. */
const DATA_ALLOWANCE_MS = 2;
/** What the first comparison is expected to cost. Later ones are expected to cost what the one before did. */
const EXPECTED_MS_A_BYTE = 3e-7;
const EXPECTED_MS_A_FUNCTION = 0.2;

export interface Watched {
  readonly parts: readonly Part[];
  readonly values: PartValues;
  /** About how many bytes of data the parts hold. */
  readonly bytes: number;
  /** The parts to compare. The other `values` are watched elsewhere. */
  readonly ids: readonly PartId[];
  /** False for a function that a worker has compiled, since its variables are constants. */
  hasLiveVariables(id: PartId): boolean;
  /** The end of the message for a change. */
  readonly refusal: string;
}

/** Notices when the values of a closure, on one thread, no longer are what was sent. */
export class ChangeWatch {
  /** By part: how many members it had at the start. */
  private readonly sizes = new Map<PartId, number>();
  private readonly dataBudget: TimeBudget;
  private readonly variableBudget: TimeBudget;
  private change?: Error;

  constructor(private readonly watched: Watched) {
    this.dataBudget = new TimeBudget(watched.bytes * EXPECTED_MS_A_BYTE, DATA_ALLOWANCE_MS);
    const functions = watched.parts.filter(({ kind }) => kind === 'function');
    this.variableBudget = new TimeBudget(functions.length * EXPECTED_MS_A_FUNCTION);
    for (const id of watched.ids) {
      if (isWhole(watched.parts[id])) this.sizes.set(id, sizeOf(watched.values.get(id) as object));
    }
  }

  /** Throws `ERR_NOT_SELF_CONTAINED` for a change. Unless it is `final`, it skips what it has compared too recently. */
  check(final: boolean): void {
    const changed =
      this.dataBudget.run(final, () => this.findChangedData()) ??
      this.variableBudget.run(final, () => this.findChangedVariable());
    if (changed) this.change ??= refuse(changed.way, this.watched.refusal);
    if (this.change) throw this.change;
  }

  private findChangedData(): Part | undefined {
    const { ids, parts, values } = this.watched;
    const isPresent = (id: PartId): boolean => values.has(id);
    for (const id of ids) {
      const part = parts[id];
      const value = values.get(id);
      if (part.kind === 'data' && digestOf(value, part.isTree) !== part.digest) return part;
      if (this.sizes.has(id) && this.sizes.get(id) !== sizeOf(value as object)) return part;
      if (!('properties' in part)) continue;
      for (const [member, current] of readMembers(part, value as object, values, isPresent)) {
        if (!Object.is(current, values.get(member))) return parts[member].kind === 'primitive' ? parts[member] : part;
      }
    }
    return undefined;
  }

  private findChangedVariable(): Pick<Part, 'way'> | undefined {
    const { ids, parts, values, hasLiveVariables } = this.watched;
    for (const id of ids) {
      const part = parts[id];
      const value = values.get(id);
      if (part.kind !== 'function' || !hasLiveVariables(id)) continue;
      for (const [variable, current] of readVariables(part, value as object)) {
        if (!values.has(variable) || Object.is(current, values.get(variable))) continue;
        return { way: [...part.way, part.variables.find(({ value }) => value === variable)!.name] };
      }
    }
    return undefined;
  }
}

function isWhole(part: Part): boolean {
  return 'properties' in part && !(part.kind === 'object' && part.isPartial);
}

function sizeOf(holder: object): number {
  return types.isMap(holder) ? holder.size : Reflect.ownKeys(holder).length;
}

/** Keeps a repeated comparison to its share of the thread's time. */
class TimeBudget {
  private readonly began = performance.now();
  private spentMs = 0;

  constructor(
    private expectedMs: number,
    private readonly allowanceMs = 0,
  ) {}

  run<R>(isForced: boolean, work: () => R): R | undefined {
    const start = performance.now();
    const availableMs = this.allowanceMs + (start - this.began) * TIME_SHARE - this.spentMs;
    if (!isForced && this.expectedMs > availableMs) return undefined;
    const result = work();
    this.expectedMs = performance.now() - start;
    this.spentMs += this.expectedMs;
    return result;
  }
}
