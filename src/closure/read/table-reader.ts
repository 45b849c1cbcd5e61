import { types } from 'node:util';
import { listBuiltIns, pathOfBuiltIn } from '../parts/built-ins.js';
import { descriptionOf, type Description } from '../parts/description.js';
import { isWeakCollection } from '../parts/object-types.js';
import { REFUSALS } from '../parts/refusals.js';
import { KIND, type PartTable } from '../parts/table.js';
import type { Usage } from '../syntax/usage.js';
import { hasIdentity, ownValue } from '../values.js';
import { Buffers } from './objects/buffers.js';
import { familyOf, type Family } from './objects/families.js';
import { FunctionReader, type FunctionNeeds } from './functions/function-reader.js';
import type { FunctionInspection, FunctionRecord } from './functions/function-record.js';
import { Members } from './objects/members.js';
import {
  describeObject,
  describeProxy,
  plainElementsOf,
  recordSlotsOf,
  Uncopyable,
} from './objects/describe-object.js';
import { TableDraft } from './table-draft.js';
import { WeakCollections } from './objects/weak-collections.js';

/** The inspector is asked about the functions among this many parts together. */
const BATCH_PARTS = 256;

/** The values that the closure's earlier tables hold. */
export interface EarlierValues {
  readonly values: readonly unknown[];
  positionOf(value: unknown): number | undefined;
}

/** Reads some values, and all that code can reach from them, into one table. */
export class TableReader implements FunctionNeeds {
  readonly draft = new TableDraft((part) => this.isExploring && this.needWhole(part));
  readonly functions = new FunctionReader(this);
  readonly uncopyable = new Map<number, Uncopyable>();
  /** By part. One that is needed whole may have an entry too, which then tells only how it is used. */
  readonly members = new Map<number, Members>();
  private readonly isWhole: boolean[] = [];
  /** The parts that are needed whole, in the order in which that was found. */
  private readonly wholeParts: number[] = [];
  private readonly buffers = new Buffers(this.draft);
  private readonly weakCollections = new WeakCollections(this.draft);
  /** The lists of an emitter's listeners, which are to be called on this thread. */
  private readonly listeners = new Set<unknown>();
  private isExploring = true;
  private lastPrototype?: object | null;
  private lastFamily!: Family;

  /** With `ownsEvaluatedCode`, code that has no file is the application's. Otherwise a package has compiled it. */
  constructor(
    readonly inspection: FunctionInspection,
    private readonly earlier: EarlierValues,
    private readonly ownsEvaluatedCode: boolean,
  ) {}

  read(values: readonly object[]): PartTable {
    const { draft, wholeParts } = this;
    listBuiltIns();
    const roots = values.map((value) => draft.add(value));
    for (const root of roots) this.needWhole(root);
    for (let done = 0; done < wholeParts.length;) {
      while (done < wholeParts.length) {
        const batch = wholeParts.slice(done, done + BATCH_PARTS);
        this.inspection.askAbout(batch.map((part) => draft.values[part]));
        for (const part of batch) this.readWhole(part);
        done += batch.length;
      }
      this.weakCollections.addEntries((part) => this.isWhole[part], this.earlier.values);
    }
    this.isExploring = false;
    this.functions.write();
    this.buffers.write();
    for (const [part, members] of this.members) if (!this.isWhole[part]) this.writePartial(part, members);
    return draft.toTable(roots);
  }

  isNeededWhole(part: number): boolean {
    return this.isWhole[part] === true;
  }

  isOfApplication({ literal }: FunctionRecord): boolean {
    return literal.script ? literal.isOfApplication : this.ownsEvaluatedCode;
  }

  need(value: unknown, usage: Usage, parent: number, byApplication: boolean, isImport = false): void {
    if (!hasIdentity(value)) return;
    const part = this.draft.add(value, parent);
    if (value === globalThis) return this.membersOf(part).addGlobals(usage, byApplication);
    const isKnown = typeof value === 'symbol' || pathOfBuiltIn(value) || this.earlier.positionOf(value) !== undefined;
    // Of an object that is whole anyway, only the application's uses are still of interest.
    const looksAtMembers = !isKnown && (byApplication || !(usage.isWhole || this.isWhole[part]));
    const areMembersEnough = looksAtMembers && this.membersOf(part, isImport).add(usage, byApplication);
    if (usage.isWhole || !areMembersEnough) this.needWhole(part);
  }

  needGlobal(name: string, parent: number, byApplication: boolean): void {
    this.membersOf(this.draft.add(globalThis, parent)).addGlobal(name, byApplication);
  }

  describe(part: number, description: Description | Uncopyable): void {
    if (!(description instanceof Uncopyable)) return this.draft.describe(part, description);
    this.uncopyable.set(part, description);
    const isFunction = typeof this.draft.values[part] === 'function';
    this.draft.describe(part, descriptionOf('refused', [description.refusal, isFunction]));
  }

  private membersOf(part: number, isImport?: boolean): Members {
    if (!this.members.has(part))
      this.members.set(part, new Members(this.draft.values[part] as object, part, this, isImport));
    return this.members.get(part)!;
  }

  private needWhole(part: number): void {
    const { isWhole } = this;
    while (isWhole.length <= part) isWhole.push(false);
    if (isWhole[part]) return;
    if (this.draft.values[part] === globalThis) return void this.membersOf(part);
    isWhole[part] = true;
    this.wholeParts.push(part);
  }

  private readWhole(part: number): void {
    const value = this.draft.values[part] as object | symbol;
    const position = this.earlier.positionOf(value);
    if (position !== undefined) return this.describe(part, descriptionOf('earlier', [position]));
    if (typeof value === 'symbol') return this.describe(part, describeSymbol(value));
    if (types.isProxy(value)) return this.describe(part, describeProxy(value));
    if (typeof value === 'function') return this.functions.read(part, value);

    const prototype = Object.getPrototypeOf(value) as object | null;
    if (prototype !== this.lastPrototype) this.lastFamily = familyOf((this.lastPrototype = prototype), this.inspection);
    const family = this.lastFamily;
    const elements = family.isArray && Array.isArray(value) && plainElementsOf(value);
    if (elements) this.draft.write(part, KIND.array, elements);
    else this.readObject(part, value, prototype, family);
  }

  private readObject(part: number, object: object, prototype: object | null, family: Family): void {
    const path = pathOfBuiltIn(object);
    if (path) return this.describe(part, descriptionOf('built-in', path));
    if (this.listeners.has(object)) return this.describe(part, new Uncopyable(REFUSALS.listeners, 'never'));
    const slots = family.isPlain && !Array.isArray(object) && recordSlotsOf(object, prototype);
    if (slots) return this.draft.write(part, KIND.record, slots);

    if (family.isEmitter && ownValue(object, '_eventsCount')) this.listeners.add(ownValue(object, '_events'));
    const description = describeObject(object, family, this.inspection);
    if (description instanceof Uncopyable) return this.describe(part, description);
    if (description.type === 'ArrayBuffer') return this.buffers.addBuffer(part);
    if (isWeakCollection(description.type)) return this.weakCollections.add(part, description);
    if (description.type === 'View') this.buffers.addView(object as ArrayBufferView);
    this.describe(part, description);
  }

  private writePartial(part: number, members: Members): void {
    const value = this.draft.values[part];
    const type = value === globalThis ? 'globals' : typeof value === 'function' ? 'function members' : 'members';
    this.draft.describe(part, members.describe(type));
  }
}

function describeSymbol(symbol: symbol): Description {
  const path = pathOfBuiltIn(symbol);
  if (path) return descriptionOf('built-in', path);
  return descriptionOf('symbol', [symbol.description, Symbol.keyFor(symbol) !== undefined]);
}
