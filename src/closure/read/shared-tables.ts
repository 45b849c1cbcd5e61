import { isPartial, typeAt } from '../parts/description.js';
import { isWeakCollection, weakContentsOf } from '../parts/object-types.js';
import { OWNER } from '../parts/table.js';
import { lineageOf } from '../parts/ways.js';
import type { FunctionInspection } from './functions/function-record.js';
import type { Literal } from './functions/literal.js';
import type { SentTable } from './sent-table.js';

// A server runs one task again and again, each time with a few values of its own and the same schema or template.
// Those lead to a thousand of a package's functions, and reading them takes many times as long as comparing them. So
// what two streams of a task have in common is read into a table by itself, which later streams begin with.

/** Fewer functions than this are read as fast as they are compared. */
const MIN_SHARED_FUNCTIONS = 30;

interface History {
  /** The package's values in the last table that was read whole. */
  readonly values: WeakSet<object>;
  /** The first value of the shared table. The table is kept for as long as something else keeps that. */
  readonly anchor?: WeakRef<object>;
}

const histories = new WeakMap<Literal, History>();
const tablesByAnchor = new WeakMap<object, WeakMap<Literal, SentTable>>();

/** The table that a task's streams share, if there is one and nothing in it has changed. */
export function sharedTableOf(task: Literal, inspection: FunctionInspection): SentTable | undefined {
  const anchor = histories.get(task)?.anchor?.deref();
  const shared = anchor && tablesByAnchor.get(anchor)?.get(task);
  if (shared?.isCurrent(inspection)) return shared;
  if (shared) histories.delete(task);
  return undefined;
}

/** False if `own` has more of a package than was shared, since the two would not share its variables. */
export function goesWith(own: SentTable, shared: SentTable): boolean {
  const hasEntriesForOwn = (collection: unknown, part: number): boolean =>
    isWeakCollection(typeAt(shared.table, part)) &&
    weakContentsOf(collection as object, own.values).some(
      (key) => shared.partOf(key) === undefined && own.partOf(key) !== undefined,
    );
  return own.packageFunctions === 0 && !shared.values.some(hasEntriesForOwn);
}

/** Notes a table that was read whole. Where the one before had the same functions, `read` reads what they share. */
export function noteWholeTable(task: Literal, whole: SentTable, read: (roots: object[]) => SentTable): void {
  const earlier = histories.get(task);
  // A task that has outgrown its shared table makes new functions for each stream, and would do so again.
  if (
    whole.packageFunctions < MIN_SHARED_FUNCTIONS ||
    whole.mayLoad ||
    whole.table.commanded.length > 0 ||
    earlier?.anchor
  )
    return;
  const { table } = whole;
  const values = whole.values as object[];
  const parts = [...values.keys()].filter((part) => isPackageObject(whole, part));
  const common = new Set(parts.filter((part) => earlier?.values.has(values[part])));
  const hasNewFunction = parts.some((part) => typeof values[part] === 'function' && !common.has(part));
  const isTopmost = (part: number): boolean =>
    !lineageOf(table, table.parents[part]).some((holder) => common.has(holder));
  const roots = hasNewFunction ? [] : [...common].filter(isTopmost).map((part) => values[part]);
  const [anchor] = roots;
  histories.set(task, {
    values: new WeakSet(parts.map((part) => values[part])),
    anchor: anchor && new WeakRef(anchor),
  });
  if (!anchor) return;
  if (!tablesByAnchor.has(anchor)) tablesByAnchor.set(anchor, new WeakMap());
  tablesByAnchor.get(anchor)!.set(task, read(roots));
}

function isPackageObject({ table }: SentTable, part: number): boolean {
  const type = typeAt(table, part);
  return table.owners[part] === OWNER.package && !/^(variable|built-in|symbol)$/.test(type ?? '') && !isPartial(type);
}
