import { types } from 'node:util';
import { pathOfBuiltIn } from '../parts/built-ins.js';
import { descriptionAt, isPartial, typeAt } from '../parts/description.js';
import { childrenOf, KIND, NO_PARENT, OWNER, primitiveInSlot, TAG, type PartTable } from '../parts/table.js';
import { lineageOf } from '../parts/ways.js';
import { chainOf, ownerOf, ownValue } from '../values.js';
import type { FunctionPart } from './functions/function-part.js';
import type { TableReader } from './table-reader.js';

// A value is the application's if the application's code reaches it without going through a package's function or
// instance. Whatever else a closure holds is a package's.

/** Fills in `owners`, and makes `parents` follow the application's own way to each of its parts, from `roots` on. */
export function markOwners(table: PartTable, reader: TableReader, roots: readonly number[]): void {
  const { owners, parents, starts, ends, tags, slots } = table;
  const sent = new Map(reader.functions.sent.map((each) => [each.part, each]));
  const test = new PackageTest(table, reader, sent);
  const written = [...reader.members]
    .filter(([part, members]) => members.isWritten && !test.isScratch(part))
    .map(([part]) => part);
  const ownFunctions = reader.functions.sent.filter(({ isOfApplication }) => isOfApplication).map(({ part }) => part);
  const globals = reader.draft.parts.get(globalThis) ?? [];
  const isVisited = new Uint8Array(owners.length);
  const markFrom = (seed: number): void => {
    if (owners[seed] === OWNER.application) return;
    const reached = [seed];
    isVisited[seed] = 1;
    for (const part of reached) {
      owners[part] = OWNER.application;
      for (let slot = starts[part]; slot < ends[part]; slot++) {
        const child = slots[slot];
        if (tags[slot] !== TAG.part || isVisited[child]) continue;
        isVisited[child] = 1;
        const hasOtherParent = parents[child] !== part && parents[child] !== NO_PARENT;
        if (hasOtherParent && !lineageOf(table, part).includes(child)) parents[child] = part;
        if (!test.isOfPackage(child)) reached.push(child);
      }
    }
  };

  const ownRoots = roots.filter((root) => !test.isOfPackage(root));
  for (const seed of ownRoots.concat(ownFunctions, written, globals)) markFrom(seed);
  // A package may hold an object of the application's, such as a plugin, whose methods change it.
  for (let part = 0; part < owners.length; part++) if (!isVisited[part] && test.hasOwnMethods(part)) markFrom(part);
}

/** The parts that a prototype leads to only by way of a class, which none of its methods names. */
export function partsOfConstructors(table: PartTable, values: readonly unknown[]): Set<number> {
  const reached = new Set(table.roots);
  for (const part of reached) {
    const owner = typeof values[part] === 'object' && !types.isProxy(values[part]) && ownerOf(values[part] as object);
    for (const child of childrenOf(table, part)) if (values[child] !== owner) reached.add(child);
  }
  return new Set([...values.keys()].filter((part) => !reached.has(part)));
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
    if (table.kinds[part] === KIND.record)
      return this.isPackageClass(Object.getPrototypeOf(value)) ?? this.isMadeByPackage(part);
    const type = typeAt(table, part);
    if (this.isScratch(part)) return true;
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

  /** Code that sets the `lastIndex` of a RegExp does not go on from an earlier item's match. */
  isScratch(part: number): boolean {
    return typeAt(this.table, part) === 'RegExp' && this.reader.members.get(part)?.isWritten === true;
  }

  /** True for an object whose `this` the application's code has. */
  hasOwnMethods(part: number): boolean {
    const { table, reader } = this;
    if (table.kinds[part] !== KIND.record && typeAt(table, part) !== 'Object') return false;
    const verdict = this.isPackageClass(Object.getPrototypeOf(reader.draft.values[part]));
    if (verdict !== undefined) return !verdict;
    const functions = this.functionsOf(part);
    return functions.some(isMethod) && functions.every(({ isOfApplication }) => isOfApplication);
  }

  private functionsOf(part: number): FunctionPart[] {
    const { starts, ends, tags, slots } = this.table;
    const functions: FunctionPart[] = [];
    for (let slot = starts[part]; slot < ends[part]; slot++) {
      const sent = tags[slot] === TAG.part && this.sent.get(slots[slot]);
      if (sent) functions.push(sent);
    }
    return functions;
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
    const functions = this.functionsOf(part);
    if (functions.length === 0 || functions.some(({ isOfApplication }) => isOfApplication)) return false;
    return (
      functions.some(isMethod) || 2 * functions.length > Reflect.ownKeys(reader.draft.values[part] as object).length
    );
  }
}

function isMethod({ syntax }: FunctionPart): boolean {
  return syntax.thisUsage !== undefined && syntax.form !== 'class' && syntax.form !== 'arrow';
}
