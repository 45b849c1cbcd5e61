import type { AnyNode, ImportDeclaration } from 'acorn';
import type { Variable } from 'eslint-scope';
import { identifierOf } from '../../closure/syntax/tree.js';
import { BuildError, whereIs } from '../analysis/build-error.js';
import { changesAt, type Change } from '../analysis/changes.js';
import { DATA_REMEDY, type Needs } from '../analysis/needs.js';
import { contains, initialOf, type Place, type SourceFile } from '../analysis/source-file.js';
import { OF_THE_PAGE } from '../analysis/task-file.js';
import { momentsOf } from '../analysis/timing.js';
import type { ModuleGraph, Target } from './module-graph.js';

/** An import of one of these has an effect on the page alone. */
const STYLE_SHEET = /\.(css|s[ac]ss|less|styl)($|\?)/;
const PACKAGE_REMEDY =
  'Configure it in a top-level statement, or inside the task. ' +
  "If the task reads a component's state through it, copy that to a constant in the function around the task.";

/**
 * All that a task or a class leads to, through the application's files and into packages. Each change of that has
 * to be made in a worker too. Where a statement of the task's own file makes one, that is added to the task's needs.
 */
export class Reach {
  /** The code that runs in the worker, in any file. */
  readonly code: Place[] = [];
  /** The imports of the task's file that are there for their effect, and that the worker needs. */
  readonly effectImports = new Set<string>();
  /** The statements of the task's file that change something which is imported, each with what it changes. */
  readonly changers = new Map<AnyNode, Target>();
  /** The top-level variables of other files, and the packages, that this code uses. */
  readonly targets = new Set<Target>();
  private readonly met = new Set<AnyNode>();

  /** Throws a `BuildError` for a change that cannot be carried. */
  constructor(
    private readonly needs: Needs,
    private readonly graph: ModuleGraph,
  ) {
    const { file } = needs;
    for (const variable of needs.site ? [] : needs.kept)
      for (const target of graph.targetsOf({ file, node: variable.identifiers[0] as AnyNode }, variable))
        this.targets.add(target);
    for (let size = -1; size < this.met.size + this.targets.size;) {
      size = this.met.size + this.targets.size;
      for (const node of needs.code) this.addCode({ file, node });
      for (const target of this.targets) this.addDeclarations(target);
      for (const target of this.targets) this.carryChanges(target);
    }
    for (const target of this.targets) this.checkChanges(target);
  }

  /** True for code that runs in the worker. */
  includes({ file, node }: Place): boolean {
    return this.code.some((place) => place.file === file && contains(place.node, node));
  }

  private addCode(place: Place): void {
    const { file, node } = place;
    if (this.met.size === this.met.add(node).size) return;
    this.code.push(place);
    for (const reference of file.freeIn(node)) {
      const variable = reference.resolved;
      // The file's own variables are among the needs already.
      if (!variable || !file.isTopLevel(variable) || (file === this.needs.file && !file.importOf(variable))) continue;
      for (const target of this.graph.targetsOf({ file, node: identifierOf(reference) }, variable))
        this.targets.add(target);
    }
  }

  private addDeclarations(target: Target): void {
    if (typeof target === 'string') return;
    const file = this.graph.fileOf(target);
    for (const node of file.declarationsOf(target)) this.addCode({ file, node });
  }

  private carryChanges(target: Target): void {
    const { needs, graph } = this;
    for (const statement of this.statementsChanging(target)) {
      const { file, node } = statement;
      if (file !== needs.file) {
        const loadsIt = ({ source }: ImportDeclaration): boolean =>
          graph.filesLoadedBy(needs.file, [String(source.value)]).has(file);
        const effectImport = this.isLoaded(file) ? undefined : effectImportsOf(needs.file).find(loadsIt);
        if (effectImport) this.effectImports.add(String(effectImport.source.value));
        if (this.isLoaded(file)) this.addCode(statement);
      } else if (node.type === 'ImportDeclaration') this.effectImports.add(String(node.source.value));
      else if (needs.topLevel.canKeep(node)) {
        this.changers.set(node, target);
        needs.addKept(node);
      }
    }
  }

  private checkChanges(target: Target): void {
    const { needs } = this;
    const what = `${typeof target === 'string' ? target : `"${target.name}"`}, which ${this.user} uses`;
    const later = this.changesOf(target).find(
      (change) => momentsOf(change, this.graph).isLater && !this.isHarmless(change, target),
    );
    if (later) {
      const remedy = typeof target === 'string' ? PACKAGE_REMEDY : DATA_REMEDY;
      throw new BuildError(
        later,
        `This may change ${what}, after the files have loaded. Each worker has a copy of its own. ${remedy}`,
      );
    }
    for (const statement of this.statementsChanging(target)) {
      const { file, node } = statement;
      if (file === needs.file && node.type !== 'ImportDeclaration' && !this.changers.has(node))
        throw new BuildError(
          statement,
          `This changes ${what}, with values that only the page has. ` +
            "Make the change in the task's setup, and pass the values as its context.",
        );
      if (file !== needs.file && !this.isLoaded(file))
        throw new BuildError(
          statement,
          `This changes ${what}, and a worker does not load this file. ` +
            "Move the statement to a file of its own, and import that in the task's file too.",
        );
    }
  }

  private get user(): string {
    const { file, site } = this.needs;
    return site ? `the task at ${whereIs({ file, node: site })}` : 'the class of an item';
  }

  /** A task may change a package. As its stream ends, a worker finds out whether a call has changed other data. */
  private isHarmless(change: Change, target: Target): boolean {
    return this.includes(change) && (typeof target === 'string' || change.kind === 'may write');
  }

  private changesOf(target: Target): Change[] {
    if (typeof target === 'string' && OF_THE_PAGE.test(target)) return [];
    const initial = typeof target === 'string' ? undefined : initialOf(target);
    const changes = this.graph.usesOfTarget(target).flatMap((use) => changesAt(use, initial));
    return changes.filter(({ kind }) => kind !== 'calls' || typeof target === 'string');
  }

  private statementsChanging(target: Target): Place[] {
    const { graph } = this;
    const importsIn = (file: SourceFile): Place[] =>
      effectImportsOf(file)
        .filter(({ source }) => graph.moduleAt(file, String(source.value)) === target)
        .map((node) => ({ file, node }));
    const changes = this.changesOf(target).filter((change) => typeof target !== 'string' || !this.isInTask(change));
    return [
      ...changes.flatMap((change) => momentsOf(change, graph).statements),
      ...graph.sourceFiles.flatMap(importsIn),
    ];
  }

  private isInTask({ file, node }: Place): boolean {
    const { site } = this.needs;
    return file === this.needs.file && site !== undefined && contains(site, node);
  }

  private isLoaded(file: SourceFile): boolean {
    const { needs } = this;
    const specifierOf = (variable: Variable): string[] | string => needs.file.importOf(variable)?.specifier ?? [];
    return this.graph
      .filesLoadedBy(needs.file, [...[...needs.kept].flatMap(specifierOf), ...this.effectImports])
      .has(file);
  }
}

function effectImportsOf({ importDeclarations }: SourceFile): ImportDeclaration[] {
  return importDeclarations.filter(
    ({ specifiers, source }) => specifiers.length === 0 && !STYLE_SHEET.test(String(source.value)),
  );
}
