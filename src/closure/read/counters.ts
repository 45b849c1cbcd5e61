import { scopeWith } from '../inspect/internals.js';
import { descriptionAt } from '../parts/description.js';
import { KIND, OWNER, partInSlot, primitiveInSlot, TAG, type Counter, type PartTable } from '../parts/table.js';
import { VARIABLE_KEY } from '../syntax/edits.js';
import { selfUpdatedIn } from '../syntax/parser.js';
import type { Update } from '../syntax/updates.js';
import type { FunctionPart } from './functions/function-part.js';
import type { FunctionInspection } from './functions/function-record.js';
import type { TableReader } from './table-reader.js';

/** A longer function is the one that wraps a whole package. The functions in it are looked at by themselves. */
const MAX_TEXT_LENGTH = 50_000;
/** A scope with more variables is such a function's too. */
const MAX_INSTANCE_VARIABLES = 50;

/** The numbers of a package's that its code works out from their old values. Call it after `markOwners`. */
export function findCounters(table: PartTable, { functions, draft, inspection }: TableReader): Counter[] {
  const countsEntriesOf =
    (key: string) =>
    ({ record }: FunctionPart) =>
      record.literal.text
        .split(`.${key}[`)
        .slice(1)
        .some((rest) => /^[^\]]*\]\s*(\+\+|\+=)/.test(rest));
  const writers = new Map<unknown, FunctionPart[]>();
  for (const sent of functions.sent.filter(({ isOfApplication }) => !isOfApplication)) {
    for (const key of sent.syntax.writtenKeys) writers.set(key, [...(writers.get(key) ?? []), sent]);
  }
  // Every function has a `length`, and much code shortens lists.
  const updateAt = (key: unknown, slot: number): Update | undefined =>
    table.tags[slot] === TAG.number && key !== 'length' && writers.has(key)
      ? updateBy(writers.get(key)!, `.${key as string}`)
      : undefined;

  const unsetVariablesOf = (users: readonly FunctionPart[]): number[] =>
    functions.assignments
      .filter((other) => other.variable.value === undefined && other.users.some((user) => users.includes(user)))
      .map(({ variable }) => draft.parts.get(variable)!);

  const counters: Counter[] = functions.assignments
    .filter(
      ({ variable, name, users }) =>
        !variable.refusal &&
        typeof variable.value === 'number' &&
        updateBy(users, name) !== undefined &&
        !isOwnCounter(name, users[0], inspection),
    )
    .map(({ variable, users }) => ({
      part: draft.parts.get(variable)!,
      key: VARIABLE_KEY,
      unsetVariables: unsetVariablesOf(users),
    }));
  for (let part = 0; part < table.kinds.length && writers.size > 0; part++) {
    if (table.owners[part] !== OWNER.package || table.kinds[part] === KIND.array) continue;
    for (const { key, slot, owner } of membersOf(table, part)) {
      const update = updateAt(key, slot);
      const isOnlyCompared = update === 'call' || owner !== undefined;
      if (update) counters.push({ part, key: key as string, owner, isOnlyCompared });
      const held = partInSlot(table, slot);
      const isDictionary = held !== undefined && table.kinds[held] === KIND.record && typeof key === 'string';
      if (isDictionary && writers.get(`${key}[]`)?.some(countsEntriesOf(key))) counters.push({ part: held });
    }
  }
  return counters;
}

/** How the functions work out a variable or a property from its old value, if any does. */
function updateBy(functions: readonly FunctionPart[], name: string): Update | undefined {
  const texts = functions.map(({ record }) => record.literal.text).filter((text) => text.length <= MAX_TEXT_LENGTH);
  const updates = texts.map((text) => selfUpdatedIn(text).get(name));
  return updates.includes('arithmetic') ? 'arithmetic' : updates.find(Boolean);
}

/** True for a variable with which a package numbers things for all its users, as `uniqueId` does. */
function isOwnCounter(name: string, { record }: FunctionPart, inspection: FunctionInspection): boolean {
  const internals = inspection.internalsOf(record.callable);
  const scope = scopeWith(name, internals)!;
  const isOfWholePackage = scope === internals.scopes.at(-1) || Object.keys(scope).length > MAX_INSTANCE_VARIABLES;
  const { text } = record.literal;
  return isOfWholePackage && (text.includes(`++${name}`) || text.includes(`${name}++`));
}

function membersOf(table: PartTable, part: number): { key: unknown; slot: number; owner?: number }[] {
  if (table.kinds[part] === KIND.record) {
    const length = (table.ends[part] - table.starts[part] - 1) / 2;
    const keySlots = Array.from({ length }, (_, place) => table.starts[part] + 1 + 2 * place);
    return keySlots.map((slot) => ({ key: primitiveInSlot(table, slot), slot: slot + 1 }));
  }
  const { properties, privates } = descriptionAt(table, part);
  return [
    ...properties.map(({ key, value }) => ({ key: primitiveInSlot(table, key), slot: value })),
    ...privates.flatMap(({ owner, fields }) =>
      fields.map(([key, slot]) => ({ key, slot, owner: partInSlot(table, owner) })),
    ),
  ];
}
