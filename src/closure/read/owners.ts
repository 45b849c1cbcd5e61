import { types } from 'node:util';
import { pathOfBuiltIn } from '../parts/built-ins.js';
import { descriptionAt, isPartial, typeAt } from '../parts/description.js';
import { childrenOf, KIND, OWNER, primitiveInSlot, TAG, type PartTable } from '../parts/table.js';
import { chainOf, ownerOf, ownValue } from '../values.js';
import type { FunctionPart } from './functions/function-part.js';
import type { TableReader } from './table-reader.js';

// A value is the application's if the application's code reaches it without going through a package's function or
// instance. Whatever else a closure holds is a package's.

/** Fills in `owners`, and makes `parents` follow the application's own way to each of its parts. */
export function markOwners(table: PartTable, reader: TableReader): void {
  const { owners, parents, starts, ends, tags, slots } = table;
  const sent = new Map(reader.functions.sent.map((each) => [each.part, each]));
  const test = new PackageTest(table, reader, sent);
  const written = [...reader.members].filter(([, members]) => members.isWritten).map(([part]) => part);
  const ownFunctions = reader.functions.sent.filter(({ isOfApplication }) => isOfApplication).map(({ part }) => part);
  const globals = reader.draft.parts.get(globalThis) ?? [];
  const isVisited = new Uint8Array(owners.length);

  for (const seed of [
    ...table.roots.filter((root) => !test.isOfPackage(root)),
    ...ownFunctions,
    ...written,
    globals,
  ].flat()) {
    if (owners[seed] === OWNER.application) continue;
    const reached = [seed];
    isVisited[seed] = 1;
    for (const part of reached) {
      owners[part] = OWNER.application;
      for (let slot = starts[part]; slot < ends[part]; slot++) {
        const child = slots[slot];
        if (tags[slot] !== TAG.part || isVisited[child]) continue;
        isVisited[child] = 1;
        if (!table.roots.includes(child) && !leadsTo(parents, child, part)) parents[child] = part;
        if (!test.isOfPackage(child)) reached.push(child);
      }
    }
  }
}

/** True if `part` is reached through `ancestor`, which then cannot be reached through it. */
function leadsTo(parents: Int32Array, ancestor: number, part: number): boolean {
  if (parents[ancestor] === part) return false;
  for (let link = part; link >= 0; link = parents[link]) if (link === ancestor) return true;
  return false;
}

class PackageTest {
  /** By prototype. Undefined where it has no code. */
  private readonly verdicts = new Map<object | null, boolean | undefined>();

  constructor(
    private readonly table: PartTable,
    private readonly reader: TableReader,
    private readonly sent: ReadonlyMap<number, FunctionPart>,
  ) {}

  isOfPackage(part: number): boolean {
    const { table, reader } = this;
    if (table.kinds[part] === KIND.array) return false;
    const value = reader.draft.values[part] as object;
    const type = typeAt(table, part);
    if (type === 'variable') return primitiveInSlot(table, descriptionAt(table, part).contents[1]) === undefined;
    if (typeof value === 'symbol' || types.isProxy(value) || /^(built-in|earlier|refused)$/.test(type ?? ''))
      return false;
    if (typeof value === 'function') return this.isPackageFunction(value) === true;
    return (
      this.isPackageFunction(ownerOf(value)) ??
      this.isPackageClass(Object.getPrototypeOf(value)) ??
      this.isMadeByPackage(part)
    );
  }

  private isPackageFunction(value: unknown): boolean | undefined {
    const record = this.reader.inspection.recordOf(value);
    return record && !record.literal.isOfNode ? !this.reader.isOfApplication(record) : undefined;
  }

  /** The nearest prototype with code decides. */
  private isPackageClass(prototype: object | null): boolean | undefined {
    if (this.verdicts.has(prototype)) return this.verdicts.get(prototype);
    const links = chainOf(prototype).filter((link) => !pathOfBuiltIn(link));
    const members = links.flatMap((link) => Reflect.ownKeys(link).map((key) => ownValue(link, key)));
    const verdict = this.isPackageFunction(members.find((member) => this.isPackageFunction(member) !== undefined));
    this.verdicts.set(prototype, verdict);
    return verdict;
  }

  /** For an object of no class. A package has made one that has its methods, or that is mostly its functions. */
  private isMadeByPackage(part: number): boolean {
    const { table, reader } = this;
    const type = typeAt(table, part);
    if (isPartial(type)) return reader.members.get(part)!.isUsedByPackage;
    if (type !== undefined && type !== 'Object') return false;
    const functions = childrenOf(table, part).flatMap((child) => this.sent.get(child) ?? []);
    if (functions.length === 0 || functions.some(({ isOfApplication }) => isOfApplication)) return false;
    const hasMethod = functions.some(
      ({ syntax }) => syntax.thisUsage && syntax.form !== 'class' && syntax.form !== 'arrow',
    );
    return hasMethod || 2 * functions.length > Reflect.ownKeys(reader.draft.values[part] as object).length;
  }
}
