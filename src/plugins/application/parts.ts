import type { AnyNode } from 'acorn';
import { identifierOf } from '../../closure/syntax/tree.js';
import { BuildError, whereIs } from '../analysis/build-error.js';
import { inSourceOrder } from '../analysis/source-file.js';
import type { Entry } from '../analysis/task-file.js';
import { runOf } from '../analysis/timing.js';
import type { TopLevel } from '../analysis/top-level.js';
import type { ModuleGraph, Target } from './module-graph.js';

/**
 * The top-level statements of a file that the same entries need, as one module. So a worker runs a statement once,
 * however many tasks use it, and only for a task that does.
 */
export interface Part {
  readonly name: string;
  readonly entries: readonly Entry[];
  readonly statements: AnyNode[];
}

export function partsOf(entries: readonly Entry[]): Part[] {
  const parts = new Map<string, Part>();
  const statements = new Set(entries.flatMap(({ needs }) => [...needs.keptStatements]));
  for (const statement of [...statements].sort(inSourceOrder)) {
    const users = entries.filter(({ needs }) => needs.keptStatements.has(statement));
    const key = users.map(({ name }) => name).join();
    if (!parts.has(key)) parts.set(key, { name: `part${parts.size}`, entries: users, statements: [] });
    parts.get(key)!.statements.push(statement);
  }
  return [...parts.values()];
}

/** The parts that are run before this one: those that all of its entries need, and others too. */
export function partsBefore(part: Part, parts: readonly Part[]): Part[] {
  return parts.filter((other) => other !== part && part.entries.every((entry) => other.entries.includes(entry)));
}

/** Throws a `BuildError` where a statement would see a change that comes after it. `changers` are those of imports. */
export function checkOrder(
  parts: readonly Part[],
  topLevel: TopLevel,
  changers: ReadonlyMap<AnyNode, Target>,
  graph: ModuleGraph,
): void {
  const { file } = topLevel;
  const changes = (statement: AnyNode, target: Target): boolean =>
    changers.get(statement) === target ||
    (typeof target !== 'string' &&
      graph.fileOf(target) === file &&
      topLevel.factsOf(target).statements.includes(statement) &&
      !file.declarationsOf(target).includes(statement));
  for (const part of parts) {
    const earlier = partsBefore(part, parts).flatMap(({ statements }) => statements);
    for (const node of part.statements) {
      const read = runOf({ file, node }, graph).references.flatMap(([where, reference]) => {
        const { resolved } = reference;
        return resolved && where.isTopLevel(resolved)
          ? graph.targetsOf({ file: where, node: identifierOf(reference) }, resolved)
          : [];
      });
      const late = earlier.find((other) => other.start > node.start && read.some((target) => changes(other, target)));
      if (late)
        throw new BuildError(
          { file, node: late },
          `A worker would run this before ${whereIs({ file, node })}, which reads what it changes. ` +
            "Move it above that line, or move that line's value to a file of its own.",
        );
    }
  }
}
