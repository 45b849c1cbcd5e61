import type { AnyNode } from 'acorn';
import type { Reference, Variable } from 'eslint-scope';
import { identifierOf } from '../../closure/syntax/tree.js';
import { changesOf, type Change } from './changes.js';
import { isOfPage, isRepeatable } from './globals.js';
import { initialOf, variableOf, type SourceFile } from './source-file.js';
import { isPerWorkerCall } from './task-sites.js';
import { awaitsData, momentsOf, ONE_FILE, runOf } from './timing.js';

/**
 * How a top-level variable gets to a worker.
 * - `'kept'`: the worker imports it, or runs its statements once.
 * - `'remade'`: the worker runs its statements for each stream, because they use data.
 * - `'fixed'`: as data, once, because its statements could give another value there.
 * - `'data'`: as data, for each stream, because a function assigns it.
 */
export type Way = 'kept' | 'remade' | 'fixed' | 'data';

interface Facts {
  way: Way;
  /** Those that declare it, and those that fill or configure it. */
  readonly statements: AnyNode[];
  readonly laterChanges: Change[];
}

/** The top-level variables of a file that has tasks. */
export class TopLevel {
  private readonly facts = new Map<Variable, Facts>();

  constructor(readonly file: SourceFile) {
    for (const variable of file.variables) this.facts.set(variable, this.firstFactsOf(variable));
    this.spread('fixed', (statement) => !this.isRepeatable(statement));
    this.spread('remade', (statement) => this.usesData(statement));
    // What a factory makes is to outlast the stream, so the function itself is sent.
    for (const [variable, facts] of this.facts)
      if (facts.way === 'remade' && isPerWorkerCall(initialOf(variable), file)) facts.way = 'data';
  }

  factsOf(variable: Variable): Readonly<Facts> {
    return this.facts.get(variable)!;
  }

  /** True if a worker can run the statement once, and has then done what the page did. */
  canKeep(statement: AnyNode): boolean {
    return this.isRepeatable(statement) && !this.usesData(statement);
  }

  /** The changes of an import are found with the whole application in sight. */
  private firstFactsOf(variable: Variable): Facts {
    const { file } = this;
    const facts: Facts = { way: 'kept', statements: file.declarationsOf(variable), laterChanges: [] };
    for (const change of file.importOf(variable) ? [] : changesOf(variable, file)) {
      const { statements, isLater } = momentsOf(change, ONE_FILE);
      facts.statements.push(...statements.map(({ node }) => node));
      if (isLater) facts.laterChanges.push(change);
      if (isLater && change.kind === 'assigns') facts.way = 'data';
    }
    return facts;
  }

  /** Gives `way` to each kept variable that has such a statement, until there is none. */
  private spread(way: Way, test: (statement: AnyNode) => boolean): void {
    for (let hasSpread = true; hasSpread;) {
      const found = [...this.facts.values()].filter((facts) => facts.way === 'kept' && facts.statements.some(test));
      for (const facts of found) facts.way = way;
      hasSpread = found.length > 0;
    }
  }

  private isRepeatable(node: AnyNode): boolean {
    const { file } = this;
    const givesTheSame = (reference: Reference): boolean =>
      reference.resolved ? this.wayOf(reference) !== 'data' : isRepeatable(identifierOf(reference), file.tree);
    // The data that is sent has had the statement's effect already.
    const fillsData = [...this.facts.values()].some(
      ({ way, statements }) => /^(fixed|data)$/.test(way) && statements.includes(node),
    );
    const givesData = node.type !== 'ExpressionStatement' && awaitsData({ file, node });
    return (
      !fillsData &&
      !givesData &&
      runOf({ file, node }, ONE_FILE).references.every(([, reference]) => givesTheSame(reference))
    );
  }

  private usesData(statement: AnyNode): boolean {
    const { file } = this;
    return file
      .freeIn(statement)
      .some((reference) =>
        reference.resolved
          ? /^(data|remade)$/.test(this.wayOf(reference) ?? '')
          : isOfPage(identifierOf(reference), file.tree),
      );
  }

  private wayOf(reference: Reference): Way | undefined {
    return this.facts.get(variableOf(reference)!)?.way;
  }
}
