import { ATTRIBUTE, descriptionAt, isPartial, typeAt, type Description } from '../parts/description.js';
import { digestOf } from '../parts/digest.js';
import { isWeakCollection, OBJECT_TYPES, weakContentsOf } from '../parts/object-types.js';
import type { FindPrivateAccess } from '../parts/private-fields.js';
import { propertiesOf } from '../parts/properties.js';
import { REFUSALS, type Way } from '../parts/refusals.js';
import { KIND, matchesSlots, primitiveInSlot, valueInSlot, type PartTable } from '../parts/table.js';
import { wayTo } from '../parts/ways.js';
import { TimeBudget } from './time-budget.js';

/** Small data is compared after every job from the start, until that has taken this long. */
const ALLOWANCE_MS = 2;
const EXPECTED_MS_A_SLOT = 5e-5;
const EXPECTED_MS_A_BYTE = 3e-7;
/** Looking for named properties on an array means copying it. That is done for this many elements in all. */
const LISTED_ELEMENTS = 65_536;
const MIN_LISTING_COST = 16;
const BARE_FUNCTION_KEYS = 3;

/** The types that hold nothing which a task or the calling thread could change. */
const UNWATCHED_TYPES = new Set([
  'built-in',
  'earlier',
  'refused',
  'variable',
  'symbol',
  'require',
  'Proxy',
  'View',
  'Promise',
]);

export interface Change {
  readonly way: Way;
  /** The end of the message, where it is the task that has made the change. */
  readonly refusal: string;
}

/** What a described part holds at one moment. */
interface State {
  readonly contents: readonly unknown[];
  readonly members: ReadonlyMap<unknown, unknown>;
}

/** Notices when one owner's values in a table, on one thread, no longer are what was sent. */
export class ChangeWatch {
  /** The arrays and records, which are compared with their slots. */
  private readonly plainParts: number[] = [];
  /** The functions that have only their `length`, `name` and `prototype`. It is enough that no key comes. */
  private readonly bareFunctions: number[] = [];
  private readonly describedParts: { part: number; description: Description<number>; first: State }[] = [];
  private readonly budget: TimeBudget;

  /** `values` has the value of each part on this thread. One that is missing is not watched. */
  constructor(
    private readonly table: PartTable,
    private readonly values: readonly unknown[],
    private readonly accessOf: FindPrivateAccess,
    owner: number,
    isWatched: (part: number) => boolean = () => true,
  ) {
    let bytes = 0;
    for (let part = 0; part < table.kinds.length; part++) {
      if (table.owners[part] !== owner || values[part] === undefined || !isWatched(part)) continue;
      if (table.kinds[part] !== KIND.described) this.plainParts.push(part);
      else bytes += this.addDescribed(part);
    }
    this.budget = new TimeBudget(table.slots.length * EXPECTED_MS_A_SLOT + bytes * EXPECTED_MS_A_BYTE, ALLOWANCE_MS);
  }

  /** False if the last call of `findChange` skipped the comparison. */
  get hasCompared(): boolean {
    return this.budget.hasRun;
  }

  /** Unless it is `final`, it finds nothing where it has compared too recently. */
  findChange(final: boolean): Change | undefined {
    return this.budget.run(
      final,
      () => this.findChangedPlain() ?? this.findChangedBare() ?? this.findChangedDescribed(),
    );
  }

  /** Returns how many bytes the part holds. */
  private addDescribed(part: number): number {
    if (UNWATCHED_TYPES.has(typeAt(this.table, part)!)) return 0;
    const description = descriptionAt(this.table, part);
    if (isBareFunction(description)) {
      this.bareFunctions.push(part);
      return 0;
    }
    const isBuffer = description.type === 'ArrayBuffer';
    // The table has the digest already, and a large buffer takes long to read.
    const first = isBuffer
      ? { contents: [primitiveInSlot(this.table, description.contents[1])], members: new Map() }
      : this.stateOf(part, description);
    this.describedParts.push({ part, description, first });
    return isBuffer ? (this.values[part] as ArrayBuffer).byteLength : 0;
  }

  private findChangedPlain(): Change | undefined {
    const { table, values } = this;
    let listingLeft = LISTED_ELEMENTS;
    for (const part of this.plainParts) {
      if (!matchesSlots(table, part, values)) return this.changeIn(part, this.firstMembersOf(part), values[part]!);
      if (listingLeft < 0 || table.kinds[part] !== KIND.array) continue;
      const array = values[part] as unknown[];
      listingLeft -= Math.max(array.length, MIN_LISTING_COST);
      if (listingLeft >= 0 && Object.values(array).length !== array.length)
        return { way: wayTo(table, part), refusal: REFUSALS.changedByTask };
    }
    return undefined;
  }

  private findChangedBare(): Change | undefined {
    const part = this.bareFunctions.find((each) => Object.keys(this.values[each] as object).length > 0);
    return part === undefined ? undefined : { way: wayTo(this.table, part), refusal: REFUSALS.changedByTask };
  }

  private findChangedDescribed(): Change | undefined {
    for (const { part, description, first } of this.describedParts) {
      const { contents, members } = this.stateOf(part, description);
      const hasSameContents =
        contents.length === first.contents.length && contents.every((each, at) => Object.is(each, first.contents[at]));
      if (!hasSameContents) return { way: wayTo(this.table, part), refusal: REFUSALS.changedByTask };
      if (changedKeyOf(first.members, members) !== undefined) return this.changeIn(part, first.members, members);
    }
    return undefined;
  }

  private changeIn(part: number, before: State['members'], now: object): Change {
    const after = now instanceof Map ? now : new Map(Array.isArray(now) ? [] : Object.entries(now));
    const key = changedKeyOf(before, after);
    if (key === 'lastIndex') return { way: wayTo(this.table, part), refusal: REFUSALS.regExpInUse };
    const isCount = typeof before.get(key) === 'number' && typeof after.get(key) === 'number';
    // A key that has come or gone is data, and no name that the user has written.
    const isName = typeof key === 'string' && before.has(key) && after.has(key);
    const refusal = isCount ? REFUSALS.countedByTask : REFUSALS.changedByTask;
    return { way: wayTo(this.table, part, isName ? key : undefined), refusal };
  }

  private firstMembersOf(part: number): State['members'] {
    const { table } = this;
    const members = new Map<unknown, unknown>();
    if (table.kinds[part] !== KIND.record) return members;
    for (let slot = table.starts[part] + 1; slot < table.ends[part]; slot += 2) {
      members.set(this.valueIn(slot), this.valueIn(slot + 1));
    }
    return members;
  }

  private stateOf(part: number, description: Description<number>): State {
    const object = this.values[part] as object;
    const members = isPartial(description.type) ? this.usedMembersOf(object, description) : new Map<unknown, unknown>();
    const hasProperties = !isPartial(description.type) && description.type !== 'ArrayBuffer';
    if (hasProperties) for (const { key, value } of propertiesOf(object)) members.set(key, value);
    for (const { owner, fields } of description.privates) {
      const { get } = this.accessOf(this.valueIn(owner) as object)!;
      for (const [name] of fields) members.set(members.has(name) ? Symbol.for(name) : name, get[name](object));
    }
    return { contents: this.contentsOf(object, description), members };
  }

  private usedMembersOf(object: object, { type, contents, properties }: Description<number>): Map<unknown, unknown> {
    const present = properties.filter(({ attributes }) => !(attributes & ATTRIBUTE.accessor)).map(({ key }) => key);
    // A global that the calling thread lacks is the worker's own to make.
    const keys = [...present, ...(type === 'globals' ? [] : contents)].map((slot) => this.valueIn(slot) as string);
    return new Map(keys.map((key) => [key, Reflect.get(object, key)]));
  }

  private contentsOf(object: object, { type, contents }: Description<number>): unknown[] {
    if (isWeakCollection(type)) return weakContentsOf(object, this.values);
    if (type === 'Constructed') return [String(object)];
    if (type !== 'ArrayBuffer') return OBJECT_TYPES[type]?.contentsOf?.(object as never) ?? [];
    const ranges = contents.slice(2).map((slot) => this.valueIn(slot) as number);
    return [digestOf(object as ArrayBuffer, ranges)];
  }

  private valueIn(slot: number): unknown {
    return valueInSlot(this.table, slot, (part) => this.values[part]);
  }
}

function isBareFunction({ type, properties, privates }: Description<number>): boolean {
  if (type !== 'function' || properties.length > BARE_FUNCTION_KEYS || privates.length > 0) return false;
  return properties.every(({ attributes }) => !(attributes & ATTRIBUTE.enumerable));
}

function changedKeyOf(before: State['members'], after: State['members']): unknown {
  for (const [key, value] of after) if (!before.has(key) || !Object.is(before.get(key), value)) return key;
  return before.size === after.size ? undefined : [...before.keys()].find((key) => !after.has(key));
}
