import { typeAt } from '../parts/description.js';
import { OWNER, TAG } from '../parts/table.js';
import { isReference } from '../values.js';
import type { BuiltTable } from './built-table.js';

// A worker keeps its copy of a value for as long as the calling thread's stays the same, with all that it leads to. The
// copy's machine code is then kept too, a package keeps its caches, and fused stages agree on their classes.

const NO_MATCH = -1;

/** Gives `built` those of the values of `earlier` that stand for the same, unchanged values. */
export function reuseValues(built: BuiltTable, earlier: BuiltTable): void {
  const { table, values } = built;
  /** By part: the earlier one for the same value. */
  const matches = new Int32Array(values.length).fill(NO_MATCH);
  const matched: number[] = [];
  const addMatch = (part: number | undefined, other: number | undefined): void => {
    if (part === undefined || other === undefined || values[part] !== undefined || earlier.values[other] === undefined)
      return;
    matches[part] = other;
    matched.push(part);
  };
  if (values.length <= earlier.values.length)
    table.serials.forEach((serial, part) => addMatch(part, earlier.partWithSerial(serial)));
  else earlier.table.serials.forEach((serial, other) => addMatch(built.partWithSerial(serial), other));

  const drop = (test: (part: number) => boolean): boolean => {
    const dropped = matched.filter((part) => matches[part] !== NO_MATCH && test(part) && (matches[part] = NO_MATCH));
    return dropped.length > 0;
  };
  const dropChanged = (): void => {
    while (drop((part) => !hasSameSlots(built, part, earlier, matches)));
  };
  // A part comes before those that it holds, as a rule, so one pass from the end finds nearly all.
  matched.sort((first, second) => second - first);
  drop((part) => earlier.given.has(matches[part]) || earlier.guards.get(matches[part])?.onFault !== undefined);
  dropChanged();
  // What a package has cached here may follow from any of its settings, which an earlier task may have changed too.
  const isOfPackage = (part: number): boolean => table.owners[part] === OWNER.package && !isSameEverywhere(built, part);
  const hasOtherSettings =
    earlier.table.commanded.length > 0 || matched.some((part) => matches[part] === NO_MATCH && isOfPackage(part));
  if (hasOtherSettings && drop(isOfPackage)) dropChanged();

  for (const part of matched) {
    if (matches[part] === NO_MATCH) continue;
    values[part] = earlier.values[matches[part]];
    const guard = earlier.guards.get(matches[part]);
    if (guard) built.guards.set(part, guard);
  }
}

function isSameEverywhere({ table }: BuiltTable, part: number): boolean {
  return /^(built-in|symbol)$/.test(typeAt(table, part) ?? '');
}

function hasSameSlots(built: BuiltTable, part: number, earlier: BuiltTable, matches: Int32Array): boolean {
  const { kinds, starts, ends, tags, slots, constants } = built.table;
  const other = matches[part];
  const { table } = earlier;
  if (kinds[part] !== table.kinds[other] || ends[part] - starts[part] !== table.ends[other] - table.starts[other])
    return false;
  for (let slot = starts[part], otherSlot = table.starts[other]; slot < ends[part]; slot++, otherSlot++) {
    const own = slots[slot];
    const theirs = table.slots[otherSlot];
    if (tags[slot] !== table.tags[otherSlot]) return false;
    if (tags[slot] === TAG.number) {
      if (!Object.is(own, theirs)) return false;
    } else if (tags[slot] === TAG.constant) {
      // A constant that is an object is the bytes of a buffer, which has a digest beside them, or never changes.
      if (constants[own] !== table.constants[theirs] && !isReference(constants[own])) return false;
    } else if (
      matches[own] !== theirs &&
      (built.values[own] === undefined || built.values[own] !== earlier.values[theirs])
    ) {
      return false;
    }
  }
  return true;
}
