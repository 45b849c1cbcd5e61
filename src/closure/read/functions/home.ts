import { types } from 'node:util';
import { syntaxOfFunction } from '../../syntax/parser.js';
import { chainOf, isClass, isReference, ownerOf, textOf } from '../../values.js';
import type { FunctionRecord } from './function-record.js';

/** The class in whose text a function stands, and which declares the private names that the function uses. */
export function classAround({ callable, literal }: FunctionRecord, candidates: readonly unknown[]): object | undefined {
  const isOwner = (owner: object | undefined): owner is object =>
    owner !== callable && isClass(owner) && textOf(owner).includes(literal.text);
  const declaresAll = (owner: object): boolean =>
    literal.syntax!.freePrivateNames.every((name) => syntaxOfFunction(textOf(owner))?.privateNames?.all.includes(name));
  return linksOf(candidates)
    .map((link) => (typeof link === 'function' ? link : ownerOf(link)))
    .filter(isOwner)
    .find(declaresAll);
}

/** The object whose prototype `super` means in a function. */
export function homeOf(record: FunctionRecord, candidates: readonly unknown[]): object | undefined {
  const { callable, literal } = record;
  if (literal.syntax!.form === 'method') {
    const owner = classAround(record, candidates) as { prototype: object } | undefined;
    return (owner ? [owner, owner.prototype] : linksOf(candidates)).find((holder) => holds(holder, callable));
  }
  const [self] = record.outerThis ?? [];
  const owner = classAround(record, [self]) as { prototype: object } | undefined;
  return typeof self === 'function' ? owner : owner?.prototype;
}

function linksOf(candidates: readonly unknown[]): object[] {
  return candidates.flatMap((candidate) =>
    isReference(candidate) && !types.isProxy(candidate) ? chainOf(candidate) : [],
  );
}

function holds(holder: object, callable: object): boolean {
  return Reflect.ownKeys(holder).some((key) =>
    Object.values(Object.getOwnPropertyDescriptor(holder, key)!).includes(callable),
  );
}
