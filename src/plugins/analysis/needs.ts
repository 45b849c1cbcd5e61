import type { AnyNode } from 'acorn';
import type { Reference, Variable } from 'eslint-scope';
import { identifierOf, isFunction } from '../../closure/syntax/tree.js';
import { addUsage, noUsage, type Usage } from '../../closure/syntax/usage.js';
import { BuildError } from './build-error.js';
import { changesOf } from './changes.js';
import { isOfPage, varies } from './globals.js';
import { OuterThis } from './outer-this.js';
import { contains, initialOf, variableOf, type SourceFile } from './source-file.js';
import { ONE_FILE, runOf } from './timing.js';
import type { TopLevel } from './top-level.js';

export const DATA_REMEDY =
  'Copy what the task needs to a variable in the function around it, which is sent as data. ' +
  'Make a cache with perWorker.';

/** A variable or a global that goes as data for each stream. */
export interface DataNeed {
  readonly name: string;
  readonly isLocal: boolean;
  readonly usage: Usage;
  /** True if it is used only to make the task. */
  isReadAtOnce: boolean;
}

/** What a task or a class needs of its own file. */
export class Needs {
  readonly file: SourceFile;
  /** The top-level statements that a worker runs once, and the variables that it so gets, imports among them. */
  readonly keptStatements = new Set<AnyNode>();
  readonly kept = new Set<Variable>();
  readonly fixed = new Set<Variable>();
  /** The declarations and the statements that a worker runs for each stream, and the variables that it so gets. */
  readonly remadeStatements = new Set<AnyNode>();
  readonly remade = new Set<Variable>();
  readonly data = new Map<string, DataNeed>();
  readonly outerThis?: OuterThis;
  /** What each name means in the code that is run for each stream, which is all put in one scope. */
  private readonly meanings = new Map<string, Variable | undefined>();
  private readonly readAtOnce: ReadonlySet<Reference>;

  /** `site` is the task's expression. A class has none. */
  constructor(
    readonly topLevel: TopLevel,
    readonly site?: AnyNode,
  ) {
    const { file } = topLevel;
    this.file = file;
    this.readAtOnce = new Set(site && runOf({ file, node: site }, ONE_FILE).references.map(([, each]) => each));
    if (!site) return;
    this.outerThis = new OuterThis(file, site);
    this.addRemade(site);
  }

  /** All the code that runs in the worker. */
  get code(): AnyNode[] {
    const methods = [...(this.outerThis?.methods.values() ?? [])];
    return [...(this.site ? [this.site] : []), ...this.keptStatements, ...this.remadeStatements, ...methods];
  }

  addTopLevel(variable: Variable): void {
    const { way, statements } = this.topLevel.factsOf(variable);
    if (way === 'data') return;
    const variables = this[way];
    if (variables.has(variable)) return;
    variables.add(variable);
    if (way === 'kept') for (const statement of statements) this.addKept(statement);
    if (way === 'remade') for (const statement of statements) this.addRemadeStatement(statement);
  }

  addKept(statement: AnyNode): void {
    if (this.keptStatements.has(statement)) return;
    this.keptStatements.add(statement);
    for (const { resolved } of this.file.freeIn(statement)) if (resolved) this.addTopLevel(resolved);
  }

  /** Throws for a change of the file's own variables that would not get to the worker. `sites` are the file's tasks. */
  checkChanges(sites: readonly AnyNode[]): void {
    const inWorkers = [...this.code, ...sites];
    for (const variable of [...this.kept, ...this.remade, ...this.fixed]) {
      if (!this.file.isTopLevel(variable)) continue;
      for (const change of this.topLevel.factsOf(variable).laterChanges) {
        // As the stream ends, a worker finds out whether such a call has changed anything.
        if (change.kind === 'may write' && inWorkers.some((node) => contains(node, change.node))) continue;
        throw new BuildError(
          change,
          `This changes "${variable.name}" after its file has loaded, and a task uses it. ` +
            `Each worker has a copy of its own. ${DATA_REMEDY}`,
        );
      }
    }
  }

  private addRemadeStatement(statement: AnyNode): void {
    if (this.remadeStatements.has(statement)) return;
    this.remadeStatements.add(statement);
    this.addRemade(statement);
  }

  private addRemade(node: AnyNode): void {
    for (const reference of this.file.freeIn(node)) this.addReference(reference);
    for (const { value } of this.outerThis?.add(node) ?? []) this.addRemade(value!);
  }

  private addReference(reference: Reference): void {
    const { file } = this;
    const node = identifierOf(reference);
    const variable = variableOf(reference);
    this.checkName(node, variable);
    if (!variable) {
      if (this.readAtOnce.has(reference) && varies(node, file.tree))
        throw new BuildError(
          { file, node },
          'This would give the task another value in each worker. Put the value in a variable first.',
        );
      if (isOfPage(node, file.tree)) this.addData(reference, false);
    } else if (file.isTopLevel(variable)) {
      if (this.topLevel.factsOf(variable).way === 'data') this.addData(reference, false);
      else this.addTopLevel(variable);
    } else if (isLocalCode(variable, file)) {
      this.remade.add(variable);
      this.addRemadeStatement(variable.defs[0].node as AnyNode);
    } else this.addData(reference, true);
  }

  private addData(reference: Reference, isLocal: boolean): void {
    const { file, data } = this;
    const node = identifierOf(reference);
    const { name } = node;
    if (reference.isWrite())
      throw new BuildError(
        { file, node },
        `A task assigns "${name}", and each worker has a copy of its own. ` +
          'Make a cache with perWorker, and a total with parallelReduce.',
      );
    const isReadAtOnce = this.readAtOnce.has(reference);
    const need = data.get(name) ?? { name, isLocal, usage: noUsage(), isReadAtOnce };
    if (need.isReadAtOnce !== isReadAtOnce && reference.resolved && isReassigned(reference.resolved, file))
      throw new BuildError(
        { file, node },
        `"${name}" is used both to make a task and inside it, and may change in between. Copy it to a constant.`,
      );
    need.isReadAtOnce &&= isReadAtOnce;
    addUsage(need.usage, node, file.tree);
    data.set(name, need);
  }

  private checkName(node: AnyNode & { name: string }, variable: Variable | undefined): void {
    const { file, meanings, site } = this;
    const { name } = node;
    if (name === 'arguments' || name === 'eval')
      throw new BuildError({ file, node }, `A worker cannot have this "${name}". Use a variable in its place.`);
    // The page reads a local variable from where the task is written.
    const isHidden = site && variable && !file.isTopLevel(variable) && visibleAt(site, name, file) !== variable;
    if (isHidden || (meanings.has(name) && meanings.get(name) !== variable))
      throw new BuildError({ file, node }, `A task comes to two variables called "${name}". Rename one of them.`);
    meanings.set(name, variable);
  }
}

/** True for a local function or class that stays as it is declared, so that its text can come along. */
export function isLocalCode(variable: Variable, file: SourceFile): boolean {
  const initial = initialOf(variable);
  const isCode = initial !== undefined && (isFunction(initial) || isClass(initial));
  // The name of a function expression is declared by nothing that could be copied.
  const isDeclared = !(variable.defs[0]?.node as AnyNode | undefined)?.type.endsWith('Expression');
  return isCode && isDeclared && changesOf(variable, file).length === 0;
}

export function isClass(node: AnyNode | undefined): boolean {
  return node?.type === 'ClassDeclaration' || node?.type === 'ClassExpression';
}

function isReassigned(variable: Variable, file: SourceFile): boolean {
  return changesOf(variable, file).some(({ kind }) => kind === 'assigns');
}

function visibleAt(site: AnyNode, name: string, file: SourceFile): Variable | undefined {
  const around = file.tree.scopes.scopes.filter(({ block }) => block !== site && contains(block as AnyNode, site));
  return around.findLast(({ set }) => set.has(name))?.set.get(name);
}
